"""What `status` and `set` share: one call to a coordinator, and its settings."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeVar

from cellcut import Weights
from cellcut.net.address import Address
from cellcut_client.cli.terminal import results

if TYPE_CHECKING:
    from cellcut.tls import Tls
    from cellcut.v1.coordinator_pb2 import Settings
    from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceAsyncStub

_Response = TypeVar("_Response")


def call(
    coordinator: str,
    tls: "Tls | None",
    make: Callable[["CoordinatorServiceAsyncStub"], Awaitable[_Response]],
) -> _Response:
    from cellcut.net.channel import open_channel
    from cellcut.transport import answer_of
    from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub

    target = str(Address.parse(coordinator))

    async def ask() -> _Response:
        async with open_channel(target, tls) as channel:
            return await answer_of(make(CoordinatorServiceStub(channel)), target, tls)

    return asyncio.run(ask())


def plain_settings(settings: "Settings") -> dict[str, Any]:
    return {
        "scheme": settings.scheme,
        "weights": vars(Weights().replaced(settings.weights)),
        "seed": settings.seed,
        "subchannels": settings.subchannels,
        "symbols_per_grant": settings.symbols_per_grant,
    }


def print_settings(settings: "Settings") -> None:
    weights = " ".join(
        f"{name}={value:g}" for name, value in plain_settings(settings)["weights"].items()
    )
    results.print(
        f"Scheme   {settings.scheme}, on {settings.subchannels} subchannels\nWeights  {weights}"
    )
