"""Runs a command's event loop until it is done or told to stop."""

import asyncio
import gc
import signal
import sys
from collections.abc import Coroutine
from typing import Any

from cellcut_client.cli.busy_poll import start_polling
from cellcut_client.cli.os_tuning import keep_freed_memory, use_batch_policy


def run_until_stopped(work: Coroutine[Any, Any, None], busy_poll: bool) -> None:
    """Ctrl-C and SIGTERM cancel `work`, and then this returns as usual."""
    gc.freeze()  # a full collection over all that numba and scipy loaded would take many frames
    use_batch_policy()
    keep_freed_memory()
    if sys.platform == "win32":
        asyncio.run(_stoppable(work, busy_poll))
    else:
        import uvloop

        uvloop.run(_stoppable(work, busy_poll))


async def _stoppable(work: Coroutine[Any, Any, None], busy_poll: bool) -> None:
    loop = asyncio.get_running_loop()
    task = asyncio.create_task(work)
    if busy_poll:
        start_polling()

    def stop() -> None:
        if not task.cancelling():  # a second signal must not cut the clean-up short
            task.cancel()

    def on_signal(*_: object) -> None:
        if not task.done():
            loop.call_soon_threadsafe(stop)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()
