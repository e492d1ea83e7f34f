"""The /metrics endpoint of the coordinator and of the emulator."""

from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server

from cellcut.address import Address
from cellcut.errors import InputError

# Fine around the 5 ms frame.
DURATION_BUCKETS_S = (1e-4, 2.5e-4, 5e-4, 1e-3, 2e-3, 3e-3, 4e-3, 5e-3, 0.01, 0.025, 0.1, 1.0)


@contextmanager
def export_metrics(registry: CollectorRegistry, address: Address | None) -> Iterator[str | None]:
    """Serve `registry` from a thread, and yield the page's URL. Port 0 picks a free port."""
    if address is None:
        yield None
        return
    ProcessCollector(registry=registry)
    try:
        server, _ = start_http_server(address.port, address.host, registry)
    except OSError as error:
        raise InputError(
            f"cannot serve metrics on {address}: {error.strerror}; choose another with --metrics"
        ) from None
    try:
        yield f"http://{Address(address.host, server.server_port)}/metrics"
    finally:
        server.shutdown()
        server.server_close()
