"""cellcut set"""

import threading
from typing import Annotated

import typer

from cellcut import InputError, Weights
from cellcut.net.address import DEFAULT_COORDINATOR
from cellcut.weights import parse_weights
from cellcut_client.cli import network, options, scheme_settings
from cellcut_client.cli.control import CONFIGURE_S, call, plain_settings, print_settings
from cellcut_client.cli.terminal import messages, print_json

_PATIENCE_S = 2.0
_WAITING = "Waiting for the coordinator. A scheme's first use compiles it, which takes a while."


def set_settings(
    scheme: Annotated[str, typer.Option(show_default=False, help="The scheme to switch to.")] = "",
    weights: options.WeightChanges = "",
    settings: options.SettingChanges = "",
    coordinator: network.Coordinator = DEFAULT_COORDINATOR,
    tls: network.UseTls = False,
    tls_ca: network.TlsCa = None,
    tls_cert: network.TlsCert = None,
    tls_key: network.TlsKey = None,
    json: options.Json = False,
) -> None:
    """Switch a running coordinator's scheme, settings or weights, between two frames."""
    from cellcut.codec.settings import encode_settings
    from cellcut.v1.coordinator_pb2 import ConfigureRequest

    changes = {k.removeprefix(f"{scheme}."): v for k, v in scheme_settings.parse(settings).items()}
    request = ConfigureRequest(
        scheme=scheme, weights=parse_weights(weights), scheme_settings=encode_settings(changes)
    )
    if not (scheme or request.weights or changes):
        raise InputError("nothing to set: give --scheme, --settings or --weights")
    credentials = network.tls_from(tls, tls_ca, tls_cert, tls_key)
    reminder = threading.Timer(_PATIENCE_S, messages.print, [_WAITING])
    if not json:
        reminder.start()
    try:
        done = call(coordinator, credentials, lambda s: s.Configure(request, timeout=CONFIGURE_S))
    finally:
        reminder.cancel()
    if not changes.keys() <= done.settings.scheme_settings.keys():
        raise InputError("the coordinator ignored --settings, because it is of an earlier release")
    if request.weights:
        from cellcut_server.scheduling.schemes import warn_of_ignored_weights

        warn_of_ignored_weights(Weights().replaced(request.weights), [done.settings.scheme])
    if json:
        print_json(plain_settings(done.settings))
    else:
        print_settings(done.settings)
