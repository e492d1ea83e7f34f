"""Spreads a large network's work over the cores. No result may depend on how it is spread."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any

from cellcut.cores import usable_cores

_MOST_THREADS = 8
_LEAST_VALUES = 100_000  # for a thread: they take about as long as waking it does, 0.1 ms
_limit = _MOST_THREADS


def limit_threads(threads: int) -> None:
    """For a process that is one of several workers."""
    global _limit
    _limit = threads


def thread_count() -> int:
    return min(_cores(), _limit)


def side_by_side(kernel: Callable[..., None], jobs: Sequence[tuple[Any, ...]]) -> None:
    """Call a `shared_kernel` with each job's arguments. What no other thread begins, this does."""
    others = [(_pool().submit(kernel, *job), job) for job in jobs[1:]]
    try:
        kernel(*jobs[0])
        for future, job in others:
            if future.cancel():
                kernel(*job)
            else:
                future.result()
    except BaseException:  # as at Ctrl-C: none may go on writing into the arrays
        wait([future for future, _ in others if not future.cancel()])
        raise


def in_ranges(kernel: Callable[..., None], count: int, values: int, *arguments: Any) -> None:
    """Call kernel(first, last, *arguments) to cover range(count). values: the size of the work."""
    if values < 2 * _LEAST_VALUES:
        kernel(0, count, *arguments)
        return
    threads = min(thread_count(), values // _LEAST_VALUES)
    bounds = [count * k // threads for k in range(threads + 1)]
    side_by_side(kernel, [(first, last, *arguments) for first, last in pairwise(bounds)])


_cores = cache(usable_cores)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS - 1, "cellcut-kernel")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
