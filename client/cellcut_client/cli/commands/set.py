"""cellcut set"""

from typing import Annotated

import typer

from cellcut import InputError
from cellcut.net.address import DEFAULT_COORDINATOR
from cellcut.weights import parse_weights
from cellcut_client.cli import network, options
from cellcut_client.cli.control import call, plain_settings, print_settings
from cellcut_client.cli.terminal import messages, print_json

_SET_S = 120.0  # a scheme may have to be compiled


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
    done = call(coordinator, credentials, lambda stub: stub.Configure(request, timeout=_SET_S))
    if json:
        print_json(plain_settings(done.settings))
    else:
        print_settings(done.settings)
