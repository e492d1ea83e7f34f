"""cellcut status, and cellcut set"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from cellcut import InputError, Weights
from cellcut.address import DEFAULT_COORDINATOR, Address
from cellcut.errors import quoted
from cellcut.weights import parse_weights
from cellcut_client.cli import network, options
from cellcut_client.cli.terminal import messages, plain_table, print_json, results

if TYPE_CHECKING:
    from cellcut.tls import Tls
    from cellcut.v1.coordinator_pb2 import Settings
    from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceAsyncStub

_Response = TypeVar("_Response")
_STATUS_S = 3.0
_SET_S = 120.0  # a scheme may have to be compiled


def status(
    coordinator: network.Coordinator = DEFAULT_COORDINATOR,
    tls: network.UseTls = False,
    tls_ca: network.TlsCa = None,
    tls_cert: network.TlsCert = None,
    tls_key: network.TlsKey = None,
    json: options.Json = False,
) -> None:
    """Show a running coordinator's settings and agents. Fails if it does not answer."""
    from cellcut.v1.coordinator_pb2 import StatusRequest

    credentials = network.tls_from(tls, tls_ca, tls_cert, tls_key)
    now = _call(
        coordinator, credentials, lambda stub: stub.Status(StatusRequest(), timeout=_STATUS_S)
    )
    agents = [
        {
            "cells": a.cells[:],
            "mobiles": a.mobiles,
            "missed_frames": a.missed_frames,
            "live": a.live,
        }
        for a in now.agents
    ]
    if json:
        state = {"epoch": now.epoch, "next_frame": now.next_frame, "recording": now.recording}
        print_json(_plain(now.settings) | state | {"agents": agents})
        return
    _print_settings(now.settings)
    results.print(
        f"Frame    {now.next_frame} of epoch {now.epoch}{', recording' * now.recording}\n"
        f"Agents   {len(agents)}, with {sum(a.mobiles for a in now.agents)} mobiles"
    )
    if agents:
        table = plain_table("Cell", "Cells", "Mobiles", "State")
        for a in now.agents:
            pace = "on time" if not a.missed_frames else "late" if a.live else "silent"
            table.add_row(quoted(a.cells[0])[1:-1], str(len(a.cells)), str(a.mobiles), pace)
        results.print(table)


def set_settings(
    scheme: Annotated[str, typer.Option(show_default=False, help="The scheme to switch to.")] = "",
    weights: options.WeightChanges = "",
    coordinator: network.Coordinator = DEFAULT_COORDINATOR,
    tls: network.UseTls = False,
    tls_ca: network.TlsCa = None,
    tls_cert: network.TlsCert = None,
    tls_key: network.TlsKey = None,
    json: options.Json = False,
) -> None:
    """Switch a running coordinator's scheme or weights, between two frames."""
    from cellcut.v1.coordinator_pb2 import ConfigureRequest

    request = ConfigureRequest(scheme=scheme, weights=parse_weights(weights))
    if not request.scheme and not request.weights:
        raise InputError("nothing to set: give --scheme or --weights")
    credentials = network.tls_from(tls, tls_ca, tls_cert, tls_key)
    if not json:
        messages.print("Waiting for the scheme. Its first use compiles it, which takes a while.")
    done = _call(coordinator, credentials, lambda stub: stub.Configure(request, timeout=_SET_S))
    if json:
        print_json(_plain(done.settings))
    else:
        _print_settings(done.settings)


def _call(
    coordinator: str,
    tls: "Tls | None",
    make: Callable[["CoordinatorServiceAsyncStub"], Awaitable[_Response]],
) -> _Response:
    from cellcut.transport import answer_of, open_channel
    from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub

    target = str(Address.parse(coordinator))

    async def call() -> _Response:
        async with open_channel(target, tls) as channel:
            return await answer_of(make(CoordinatorServiceStub(channel)), target, tls)

    return asyncio.run(call())


def _plain(settings: "Settings") -> dict[str, Any]:
    return {
        "scheme": settings.scheme,
        "weights": vars(Weights().replaced(settings.weights)),
        "seed": settings.seed,
        "subchannels": settings.subchannels,
    }


def _print_settings(settings: "Settings") -> None:
    weights = " ".join(f"{name}={value:g}" for name, value in _plain(settings)["weights"].items())
    results.print(
        f"Scheme   {settings.scheme}, on {settings.subchannels} subchannels\nWeights  {weights}"
    )
