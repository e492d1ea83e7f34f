"""Puts a coordinator on a socket, with gRPC health and reflection and /metrics."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from cellcut import InputError
from cellcut.address import Address
from cellcut.exporter import export_metrics
from cellcut.transport import SERVER_OPTIONS
from cellcut_server.coordinator.coordinator import Coordinator
from cellcut_server.coordinator.service import SERVICE_NAME, Service
from cellcut_server.scheduling import Scheduler


class Endpoints(NamedTuple):
    """Where a running coordinator can be reached."""

    listen: str
    metrics: str | None


@asynccontextmanager
async def serving(
    scheduler: Scheduler,
    listen: Address,
    *,
    subchannels: int,
    deadline_s: float,
    budget_s: float,
    metrics: Address | None = None,
) -> AsyncIterator[Endpoints]:
    """Serve, with a scheduler that is warmed up, until the block ends. Port 0 picks a free port."""
    coordinator = Coordinator(scheduler, subchannels, deadline_s, budget_s)
    server = grpc.aio.server(handlers=[Service(coordinator).handler()], options=SERVER_OPTIONS)
    status = health.aio.HealthServicer()
    await status.set(SERVICE_NAME, health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    reflection.enable_server_reflection(
        [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    try:
        port = server.add_insecure_port(str(listen))
    except RuntimeError:
        raise InputError(
            f"cannot listen on {listen}: the port is taken, or the host is not this machine; "
            "choose another with --listen"
        ) from None
    await server.start()
    try:
        with export_metrics(coordinator.metrics.registry, metrics) as metrics_url:
            yield Endpoints(str(Address(listen.host, port)), metrics_url)
    finally:
        await status.enter_graceful_shutdown()
        await server.stop(grace=None)  # the streams never end, so a grace would only be used up
