"""The small web server of the coordinator and of the emulator: /metrics, and any other pages."""

import operator
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from cellcut.errors import InputError
from cellcut.net.address import Address

# Fine around the 5 ms frame.
DURATION_BUCKETS_S = (1e-4, 2.5e-4, 5e-4, 1e-3, 2e-3, 3e-3, 4e-3, 5e-3, 0.01, 0.025, 0.1, 1.0)

Content = tuple[str, bytes]  # its type, and the body
Page = Callable[[dict[str, str]], Content]  # from the query's parameters
Maker = Callable[[Callable[[], Content]], Content]  # calls a page, from the request's own thread

_TEXT = "text/plain; charset=utf-8"


class Site(NamedTuple):
    """What is served beside /metrics. Both are by path."""

    pages: Mapping[str, Page]
    # These change something, so only the site's own pages may POST to them, from this machine.
    controls: Mapping[str, Page]
    make: Maker = operator.call


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, address: Address, registry: CollectorRegistry, site: Site) -> None:
        self.address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        self.registry, self.site = registry, site
        super().__init__(address, _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        site, (path, _, query) = self.server.site, self.path.partition("?")
        if path == "/metrics":
            self._answer(partial(site.make, self._metrics))
        elif path in site.pages:
            self._answer(partial(site.make, partial(site.pages[path], dict(parse_qsl(query)))))
        else:
            self._send(HTTPStatus.NOT_FOUND, _TEXT, b"There is no such page. Try /metrics.\n")

    def do_POST(self) -> None:
        controls, (path, _, query) = self.server.site.controls, self.path.partition("?")
        if path not in controls:
            self._send(HTTPStatus.NOT_FOUND, _TEXT, b"There is no such control.\n")
        elif not self._is_from_own_page():
            self._send(HTTPStatus.FORBIDDEN, _TEXT, b"Only the page itself may ask, on loopback.\n")
        else:
            self._answer(partial(controls[path], dict(parse_qsl(query))))

    def _is_from_own_page(self) -> bool:
        """A site can point its own name at loopback, so the name in the address counts too."""
        origin = f"http://{self.headers.get('Host', '')}"
        try:
            hosts = self.client_address[0], urlsplit(origin).hostname or ""
        except ValueError:
            return False
        on_loopback = all(Address(host, 0).is_loopback for host in hosts)
        return on_loopback and self.headers.get("Origin") == origin

    def _answer(self, make: Callable[[], Content]) -> None:
        try:
            content = make()
        except InputError as error:
            self._send(HTTPStatus.BAD_REQUEST, _TEXT, str(error).encode())
        else:
            self._send(HTTPStatus.OK, *content)

    def _metrics(self) -> Content:
        encode, content_type = choose_encoder(self.headers.get("Accept", ""))
        return content_type, encode(self.server.registry)

    def _send(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        # In another site's frame, a visitor could be tricked into using a control.
        unframed = "; frame-ancestors 'none'" * bool(self.server.site.controls)
        self.send_header("Content-Security-Policy", f"default-src 'self'{unframed}")
        self.send_header("X-Content-Type-Options", "nosniff")
        with suppress(ConnectionError):  # the reader has left
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def serve_pages(
    registry: CollectorRegistry,
    address: Address | None,
    site: Site | None = None,
) -> Iterator[str | None]:
    """Yield the server's URL, without a path. Port 0 picks a free port."""
    if address is None:
        yield None
        return
    ProcessCollector(registry=registry)
    try:
        server = _Server(address, registry, site or Site({}, {}))
    except OSError as error:
        raise InputError(
            f"cannot serve metrics on {address}: {error.strerror}; choose another with --metrics"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{Address(address.host, server.server_address[1])}"
        finally:
            server.shutdown()
