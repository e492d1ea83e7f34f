"""Keeps the event loop's core awake, for as long as nobody else wants it.

Waking a sleeping core can take milliseconds, above all in a virtual machine.
"""

import asyncio
import os
import sys
import time

_WINDOW_S = 0.02
_LEAST_SHARE = 0.75  # of a window; with less, the core is shared, and polling wastes our turns
_SHORTEST_REST_S, _LONGEST_REST_S = 0.02, 2.0


def start_polling() -> None:
    """Until the running loop ends. Only on Linux."""
    if sys.platform == "linux":
        _Poller(asyncio.get_running_loop()).open_window()


class _Poller:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._rest_s = _SHORTEST_REST_S

    def open_window(self) -> None:
        self._opened_at, self._used_s = time.perf_counter(), time.process_time()
        self._loop.call_soon(self._poll)

    def _poll(self) -> None:
        os.sched_yield()  # to gRPC's threads
        if (window_s := time.perf_counter() - self._opened_at) < _WINDOW_S:
            self._loop.call_soon(self._poll)
        elif time.process_time() - self._used_s > _LEAST_SHARE * window_s:
            self._rest_s = max(0.9 * self._rest_s, _SHORTEST_REST_S)
            self.open_window()
        else:
            self._loop.call_later(self._rest_s, self.open_window)
            self._rest_s = min(2 * self._rest_s, _LONGEST_REST_S)
