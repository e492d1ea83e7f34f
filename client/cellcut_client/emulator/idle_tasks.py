"""Work for other threads, done between two frames."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_LONGEST_WAIT_S = 0.05
_SHARE_OF_TIME = 0.1


class IdleTasks:
    """There it delays the next frame a little, but no map."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._rest_until = 0.0

    def call(self, work: Callable[[], _Result]) -> _Result:
        """From another thread. If no frame ends soon, that thread does the work itself."""
        result: Future[_Result] = Future()
        self._waiting.append(job := (work, result))
        wait([result], _LONGEST_WAIT_S)
        try:
            self._waiting.remove(job)
        except ValueError:
            return result.result()
        return work()

    def run_one(self) -> None:
        """Then rest, so that no crowd of readers can stop the frames."""
        if (started := time.perf_counter()) < self._rest_until:
            return
        try:
            work, result = self._waiting.popleft()
        except IndexError:
            return
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)
        self._rest_until = started + (time.perf_counter() - started) / _SHARE_OF_TIME
