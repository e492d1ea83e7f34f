"""Asks Linux for what shortens the loop. Elsewhere, and where it is refused, nothing happens.

The policy and the cores pass on to new threads, so set them before gRPC starts its own.
"""

import ctypes
import os
import sys
from contextlib import suppress

# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_KEPT_BYTES = 32 * 2**20


def keep_freed_memory() -> None:
    """Or a large network's arrays go back to the system after each frame, and fault in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 2 * _KEPT_BYTES)
        mallopt(_M_ARENA_MAX, 1)  # or each of gRPC's threads would keep as much


def use_batch_policy() -> None:
    """Let a thread that wakes wait for the one that runs.

    gRPC hands each message from thread to thread. Without this, each hand-over interrupts the rest.
    """
    if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def split_cores(other_pid: int) -> None:
    """Keep this process on one half of its cores and the other on the rest, with warm caches."""
    if sys.platform == "linux" and len(cores := sorted(os.sched_getaffinity(0))) > 1:
        with suppress(OSError):
            os.sched_setaffinity(other_pid, cores[len(cores) // 2 :])
            os.sched_setaffinity(0, cores[: len(cores) // 2])
