"""Who may do what. With mutual TLS, the URIs among a certificate's alternative names say so."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import unquote

import grpc

from cellcut.net.address import Address
from cellcut.text.phrases import quoted
from cellcut_server.coordinator.member import Refusal

CELL_URI = "cellcut:cell:"  # then an id, or the start of ids and a star
OPERATOR_URI = "cellcut:operator"


class Access:
    """Without certificates, anyone may speak for any cell, and only this machine may configure."""

    def __init__(self, by_certificate: bool) -> None:
        self._by_certificate = by_certificate

    def check_cells(
        self, context: grpc.aio.ServicerContext[Any, Any], cells: Iterable[str]
    ) -> None:
        if not self._by_certificate:
            return
        granted = [n.removeprefix(CELL_URI) for n in _names(context) if n.startswith(CELL_URI)]
        ids = {unquote(name) for name in granted if not name.endswith("*")}
        starts = tuple(unquote(name[:-1]) for name in granted if name.endswith("*"))
        for cell in cells:
            if cell not in ids and not cell.startswith(starts):
                raise _denied(f"the certificate has no URI {CELL_URI}ID for cell {quoted(cell)}")

    def check_operator(self, context: grpc.aio.ServicerContext[Any, Any]) -> None:
        if self._by_certificate:
            if OPERATOR_URI not in _names(context):
                raise _denied(f"changing settings needs a certificate with the URI {OPERATOR_URI}")
        elif not Address.parse(unquote(context.peer().partition(":")[2])).is_loopback:
            raise _denied("without mutual TLS, settings can be changed only over loopback")


def _names(context: grpc.aio.ServicerContext[Any, Any]) -> list[str]:
    return [uri.decode(errors="replace") for uri in context.auth_context().get("peer_uri", ())]


def _denied(reason: str) -> Refusal:
    return Refusal(grpc.StatusCode.PERMISSION_DENIED, reason)
