"""Spreads batches over a Dask cluster, which hands a lost worker's batches to the others."""

import logging
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from uuid import uuid4

from cellcut import InputError
from cellcut_client.study.code_version import code_version
from cellcut_client.study.drops import Batch, Measurements, run_batch

log = logging.getLogger("cellcut.study")

_CONNECT_S = 10


def run_on_cluster(
    batches: Sequence[Batch], address: str
) -> Generator[tuple[int, Measurements], None, None]:
    """Yield the number and the result of each batch, as it finishes."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a cluster needs Dask: in cellcut's folder, pip install '.[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            log.info("waiting for a worker to join %s", address)
            client.wait_for_workers(1)

        def their_version() -> str:  # nested, so that it is sent as code: any worker can load it
            from cellcut_client.study.code_version import code_version

            return code_version()

        ours = code_version()
        for worker, theirs in client.run(their_version, on_error="return").items():
            if theirs != ours:
                has = theirs if isinstance(theirs, str) else "none, or an older one"
                raise InputError(f"the worker {worker} needs cellcut {ours}, but has {has}")
        # Wrapped, because Dask would take a dataclass apart in search of its own objects.
        futures = [
            client.submit(partial(run_batch, batch), key=f"cellcut-{uuid4()}") for batch in batches
        ]
        numbers = {future.key: number for number, future in enumerate(futures)}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield numbers[future.key], future.result()
                future.release()
        except distributed.KilledWorker:
            raise ChildProcessError(
                "worker after worker died on the same drops, perhaps for lack of memory"
            ) from None
        except CancelledError:
            raise ConnectionError(f"lost the Dask scheduler at {address}") from None
