"""The gRPC settings that both ends must agree on."""

import grpc

from cellcut.limits import MAX_MESSAGE_BYTES
from cellcut.tls import Tls

_PING_MS = 5000
# After each look-up that fails, a channel waits longer for the next, up to two minutes, and no
# option changes that. So a caller that keeps trying opens a new channel after this many calls.
ATTEMPTS_A_CHANNEL = 5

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
    ("grpc.dns_min_time_between_resolutions_ms", 100),  # 30 s by default, also after a failure
)


def open_channel(target: str, tls: Tls | None = None) -> grpc.aio.Channel:
    if tls is None:
        return grpc.aio.insecure_channel(target, CHANNEL_OPTIONS)
    return grpc.aio.secure_channel(target, tls.for_client(), CHANNEL_OPTIONS)
