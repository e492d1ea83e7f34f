"""gRPC settings that both ends must agree on, and its errors in plain words."""

from collections.abc import Awaitable
from typing import TypeVar

import grpc

from cellcut.limits import MAX_MESSAGE_BYTES
from cellcut.tls import Tls

_PING_MS = 5000
_Response = TypeVar("_Response")

_BOTH_ENDS = (
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    # Pings uncover a peer that vanished without closing its connection.
    ("grpc.keepalive_time_ms", _PING_MS),
    ("grpc.keepalive_timeout_ms", _PING_MS),
    ("grpc.http2.ping_timeout_ms", _PING_MS),
    ("grpc.http2.max_pings_without_data", 0),
)

SERVER_OPTIONS = (
    *_BOTH_ENDS,
    ("grpc.so_reuseport", 0),  # or two coordinators would silently share a port
    ("grpc.http2.min_ping_interval_without_data_ms", _PING_MS // 2),
)

CHANNEL_OPTIONS = (
    *_BOTH_ENDS,
    ("grpc.use_local_subchannel_pool", 1),  # one connection an agent, even within one process
    ("grpc.enable_http_proxy", 0),  # proxy variables would capture loopback
    ("grpc.enable_retries", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 400),  # the default grows to two minutes
)


class RefusedError(ConnectionError):
    """The coordinator ended the call, and said why."""

    def __init__(self, code: grpc.StatusCode, reason: str) -> None:
        super().__init__(f"the coordinator refused ({code.name}): {reason}")
        self.code = code


def open_channel(target: str, tls: Tls | None = None) -> grpc.aio.Channel:
    if tls is None:
        return grpc.aio.insecure_channel(target, CHANNEL_OPTIONS)
    return grpc.aio.secure_channel(target, tls.for_client(), CHANNEL_OPTIONS)


def unreachable(target: str, details: str | None, tls: Tls | None) -> ConnectionError:
    """Say why a call ended with UNAVAILABLE before it began. gRPC's own words are a mouthful.

    A ConnectionAbortedError means that we distrust the other end, so waiting will not help.
    """
    details = (details or "").lower()
    if not details or "refused" in details or "resol" in details or "lookup" in details:
        return ConnectionError(f"no coordinator answers at {target}")
    if "verif" in details:
        authority = tls.ca if tls and tls.ca else "a public authority (see --tls-ca)"
        return ConnectionAbortedError(
            f"the certificate of {target} is not for that name, or not signed by {authority}"
        )
    if tls is None:
        wish = "TLS"
    else:
        wish = "no TLS, or a certificate" + (" from another authority" if tls.cert else " from us")
    return ConnectionError(f"{target} dropped the connection: it is stopping, or wants {wish}")


async def answer_of(call: Awaitable[_Response], target: str, tls: Tls | None) -> _Response:
    """Await a single call. Raise ConnectionError if it fails."""
    try:
        return await call
    except grpc.aio.AioRpcError as error:
        if error.code() == grpc.StatusCode.UNAVAILABLE:
            raise unreachable(target, error.details(), tls) from None
        if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
            raise ConnectionError(f"the coordinator at {target} did not answer in time") from None
        raise RefusedError(error.code(), error.details() or "") from None
