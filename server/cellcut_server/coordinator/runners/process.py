"""The coordinator's end of the pipes to `host.py`."""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from cellcut import InputError
from cellcut.text.phrases import quoted

_HOST = "cellcut_server.coordinator.runners.host"
_EXIT_S = 1.0  # for an idle scheme to close its files


class HostProcess:
    """A thread does all that may block. Calls are answered in order, or fail with InputError."""

    def __init__(self, scheme: str) -> None:
        self._scheme = scheme
        self._calls: queue.SimpleQueue[tuple[bytes, Future[Any]] | None] = queue.SimpleQueue()
        self._process: Future[subprocess.Popen[bytes]] = Future()
        self._closed = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self._process.result()
        atexit.register(self._finish)

    def call(self, method: str, *arguments: object) -> Future[Any]:
        answer: Future[Any] = Future()
        answer.set_running_or_notify_cancel()  # so that no one can cancel it
        if self._closed:
            answer.set_exception(self._ended())
        else:
            self._calls.put((pickle.dumps((method, arguments)), answer))
        return answer

    def close(self, kill: bool) -> None:
        self._closed = True
        self._calls.put(None)
        if kill:
            self._process.result().kill()

    def _finish(self) -> None:
        self.close(kill=False)
        self._thread.join(_EXIT_S)
        self._process.result().kill()

    def _run(self) -> None:
        try:
            # From this thread, because Linux ends the child when the thread that started it ends.
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", _HOST],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the coordinator
            )
        except OSError as error:
            problem = f"cannot start a process for scheme {quoted(self._scheme)}: {error.strerror}"
            self._process.set_exception(InputError(problem))
            return
        self._process.set_result(process)
        with suppress(OSError), process:
            for request, answer in iter(self._calls.get, None):
                result = self._exchange(process, request)
                (answer.set_exception if isinstance(result, InputError) else answer.set_result)(
                    result
                )
            _end(process)
        atexit.unregister(self._finish)

    def _exchange(self, process: subprocess.Popen[bytes], request: bytes) -> Any:
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            process.stdin.write(request)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _end(process)
            return self._ended()

    def _ended(self) -> InputError:
        if self._closed:
            return InputError(f"scheme {quoted(self._scheme)} was stopped before it answered")
        return InputError(
            f"the process of scheme {quoted(self._scheme)} ended with code "
            f"{self._process.result().returncode}; `cellcut set` starts another"
        )


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin is not None
    with suppress(OSError):
        process.stdin.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_EXIT_S)
    process.kill()
    process.wait()
