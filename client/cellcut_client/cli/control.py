"""What `status`, `set` and `demo` share: one call to a coordinator, and its settings."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeVar

from cellcut import Weights
from cellcut.net.address import Address
from cellcut_client.cli import scheme_settings
from cellcut_client.cli.terminal import results

if TYPE_CHECKING:
    from cellcut.tls import Tls
    from cellcut.v1.coordinator_pb2 import Settings
    from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceAsyncStub

CONFIGURE_S = 120.0  # a scheme may have to be compiled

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
    from cellcut.codec.settings import decode_settings

    return {
        "scheme": settings.scheme,
        "settings": decode_settings(settings.scheme_settings),
        "weights": vars(Weights().replaced(settings.weights)),
        "seed": settings.seed,
        "subchannels": settings.subchannels,
        "symbols_per_grant": settings.symbols_per_grant,
    }


def print_settings(settings: "Settings") -> None:
    plain = plain_settings(settings)
    results.print(
        f"Scheme   {settings.scheme}, on {settings.subchannels} subchannels "
        f"of {settings.symbols_per_grant:g} symbols a frame"
    )
    if plain["settings"]:
        results.print(f"Settings {scheme_settings.as_text(plain['settings'])}")
    results.print("Weights ", *(f"{name}={value:g}" for name, value in plain["weights"].items()))
