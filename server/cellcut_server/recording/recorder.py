"""Appends each frame and round to a recording, from a thread, so that the disk holds up neither."""

import logging
import os
import queue
import sys
import threading
from pathlib import Path

from cellcut import InputError
from cellcut.codec.recording import HEADER, RecordReader, framed
from cellcut_server.coordinator.frame_scheduler import ScheduledFrame
from cellcut_server.coordinator.plans.round import Round
from cellcut_server.recording.encoding import Encoder

log = logging.getLogger("cellcut.coordinator")

_BACKLOG_BYTES = 64 * 2**20
_BACKLOG_FRAMES = 2000
_CLOSE_S = 0.4


class Recorder:
    """Stops for good at the first frame that it cannot write: a gap would spoil the replay."""

    def __init__(self, path: Path) -> None:
        """An existing recording is continued after its last whole frame."""
        self.problem = ""  # empty, or why it has stopped
        self._path = path
        try:
            self._file = path.open("ab")
        except OSError as error:
            raise InputError(f"cannot record to {path}: {error.strerror}") from None
        try:
            self._lead = self._prepare()
        except BaseException:
            self._file.close()
            raise
        self._queue: queue.SimpleQueue[ScheduledFrame | Round | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def _prepare(self) -> bytes:
        """What must be written before the first record."""
        if not self._path.is_file():  # a pipe or a device
            return HEADER
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another coordinator is recording to {self._path}") from None
        with self._path.open("rb") as stream:
            reader = RecordReader(stream, str(self._path))
            for _ in reader:
                pass
        os.ftruncate(self._file.fileno(), reader.whole_bytes)
        return b"" if reader.whole_bytes else HEADER

    def add(self, event: ScheduledFrame | Round) -> None:
        frame = event.planned.frame if isinstance(event, Round) else event.frame
        if self.problem or frame is None:  # a round that no scheme has seen
            return
        waiting = self._queue.qsize()
        if waiting > _BACKLOG_FRAMES or waiting * frame.nbytes > _BACKLOG_BYTES:
            self._stop("the disk is too slow")
        else:
            self._queue.put(event)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(_CLOSE_S)

    def _write(self) -> None:
        encoder = Encoder()
        try:
            with self._file:
                self._file.write(self._lead)
                for event in iter(self._queue.get, None):
                    self._file.write(framed(encoder.record(event).SerializeToString()))
                    self._file.flush()
        except Exception as error:
            self._stop(getattr(error, "strerror", None) or repr(error))

    def _stop(self, reason: str) -> None:
        self.problem = f"stopped recording to {self._path}: {reason}"
        log.error("%s; the service goes on", self.problem)
