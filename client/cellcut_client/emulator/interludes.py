"""Work for other threads, done between two frames."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_PATIENCE_S = 0.05


class Interludes:
    """There, it delays no map, and sees figures that are all of the same frame."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Callable[[], Any], Future[Any]]] = deque()

    def call(self, work: Callable[[], _Result]) -> _Result:
        """From another thread. If no frame ends soon, that thread does the work itself."""
        result: Future[_Result] = Future()
        self._waiting.append(job := (work, result))
        wait([result], _PATIENCE_S)
        try:
            self._waiting.remove(job)
        except ValueError:
            return result.result()
        return work()

    def play_one(self) -> None:
        """Only one, so that no crowd of readers can stop the frames."""
        try:
            work, result = self._waiting.popleft()
        except IndexError:
            return
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)
