"""The emulator's two clocks: when a frame starts, and how long agents wait for their maps."""

import asyncio
import logging
import statistics
import time
from itertools import pairwise
from typing import Protocol

from cellcut.limits import MAX_REPORTS_PER_S

log = logging.getLogger("cellcut.emulator")

_CATCH_UP_FRAMES = 4  # a longer lag is written off, instead of being made up in a burst
_WAIT_FRAMES = 4
_LONGEST_WAIT_S = 2.0
_FORGETTING = 0.97  # a frame
_WINDOW_FRAMES = 100
_SLOW_SHARE = 0.9


class Clock(Protocol):
    @property
    def timeout_s(self) -> float | None:
        """How long an agent waits for its map before it schedules locally."""

    async def finish_frame(self, loop_s: float) -> None:
        """Return when the next frame is due."""


class Lockstep:
    """A frame starts when the last one is done, and waits for every map."""

    timeout_s = None

    async def finish_frame(self, loop_s: float) -> None:
        pass


class Realtime:
    """Starts a frame every `frame_s`, or as fast as a slower machine can.

    Agents wait for 4 frames, or for 4 times the recent loop time if that is longer. So a slow
    machine or a far coordinator slows the emulation down, instead of making every frame local.
    """

    def __init__(self, frame_s: float) -> None:
        self.timeout_s = _LONGEST_WAIT_S
        self._frame_s = frame_s = max(frame_s, 1 / MAX_REPORTS_PER_S)  # or it would be refused
        started = time.perf_counter()
        # Frames start on multiples of their length by the wall clock, so emulators are in phase.
        self._due = started - time.time() % frame_s
        self._window = [started]  # when recent frames ended
        self._loops_s: list[float] = []  # of those frames
        self._warned = False

    async def finish_frame(self, loop_s: float) -> None:
        needed_s = min(_WAIT_FRAMES * max(self._frame_s, loop_s), _LONGEST_WAIT_S)
        self.timeout_s = max(needed_s, _FORGETTING * self.timeout_s)
        now = time.perf_counter()
        self._check_pace(now, loop_s)
        behind = (now - self._due) // self._frame_s
        self._due += max(1, behind - _CATCH_UP_FRAMES) * self._frame_s
        if self._due > now:
            await asyncio.sleep(self._due - now)

    def _check_pace(self, now: float, loop_s: float) -> None:
        self._window.append(now)
        self._loops_s.append(loop_s)
        if len(self._window) <= _WINDOW_FRAMES:
            return
        pace_s = statistics.median(b - a for a, b in pairwise(self._window))  # ignores one pause
        if self._frame_s < _SLOW_SHARE * pace_s and not self._warned:
            self._warned = True
            log.warning(
                "%s: slowing down to one frame every %.1f ms", self._cause(pace_s), pace_s * 1e3
            )
        self._window, self._loops_s = [now], []

    def _cause(self, pace_s: float) -> str:
        loop_s, frames = statistics.median(self._loops_s), f"{self._frame_s * 1e3:g} ms frames"
        if loop_s <= max(self._frame_s, pace_s / 2):
            return f"this machine is too slow for {frames}"
        return (
            f"the round trip to the coordinator takes {loop_s * 1e3:.1f} ms, "
            f"so with {frames} its maps go on the air late"
        )
