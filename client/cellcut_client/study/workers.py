"""Spreads batches over the machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from cellcut.cores import usable_cores
from cellcut.simd.threads import limit_threads
from cellcut_client.study.drops import Batch, Measurements, run_batch


def run_here(
    batches: Sequence[Batch], workers: int
) -> Generator[tuple[int, Measurements], None, None]:
    """Yield the number and the result of each batch, as it finishes."""
    if workers == 1 or not batches:
        yield from enumerate(map(run_batch, batches))
        return
    # Spawned, not forked: the caller may have gRPC or other threads running.
    context = multiprocessing.get_context("spawn")
    earlier = set(context.active_children())
    workers = min(workers, len(batches))
    threads = max(usable_cores() // workers, 1)
    with ProcessPoolExecutor(workers, context, _follow_parent, (threads,)) as pool:
        try:
            with _interrupts_held():  # workers inherit that, and so start up undisturbed
                futures = {pool.submit(run_batch, batch): k for k, batch in enumerate(batches)}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenProcessPool:
            raise ChildProcessError(
                "a worker process died, perhaps for lack of memory; try fewer --workers"
            ) from None
        finally:
            for worker in set(context.active_children()) - earlier:
                worker.terminate()  # after Ctrl-C or an error, do not finish the other batches


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _follow_parent(threads: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end with it, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    limit_threads(threads)

    def wait_for_end() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_for_end, daemon=True).start()
