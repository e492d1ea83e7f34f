"""How a call to the coordinator fails, in plain words."""

from collections.abc import Awaitable
from typing import TypeVar

import grpc

from cellcut.tls import Tls

_Response = TypeVar("_Response")


class RefusedError(ConnectionError):
    """The coordinator ended the call, and said why."""

    def __init__(self, code: grpc.StatusCode, reason: str) -> None:
        super().__init__(f"the coordinator refused ({code.name}): {reason}")
        self.code = code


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
