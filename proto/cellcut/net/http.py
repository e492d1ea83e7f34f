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
from urllib.parse import parse_qsl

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


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(
        self, address: Address, registry: CollectorRegistry, pages: Mapping[str, Page], make: Maker
    ) -> None:
        self.address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        self.registry, self.pages, self.make = registry, pages, make
        super().__init__(address, _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if path == "/metrics":
            self._send(HTTPStatus.OK, *self.server.make(self._metrics))
        elif path not in self.server.pages:
            self._send(HTTPStatus.NOT_FOUND, _TEXT, b"There is no such page. Try /metrics.\n")
        else:
            page = partial(self.server.pages[path], dict(parse_qsl(query)))
            try:
                self._send(HTTPStatus.OK, *self.server.make(page))
            except InputError as error:
                self._send(HTTPStatus.BAD_REQUEST, _TEXT, str(error).encode())

    def _metrics(self) -> Content:
        encode, content_type = choose_encoder(self.headers.get("Accept", ""))
        return content_type, encode(self.server.registry)

    def _send(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "default-src 'self'")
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
    pages: Mapping[str, Page] | None = None,
    make: Maker = operator.call,
) -> Iterator[str | None]:
    """Yield the server's URL, without a path. Port 0 picks a free port."""
    if address is None:
        yield None
        return
    ProcessCollector(registry=registry)
    try:
        server = _Server(address, registry, pages or {}, make)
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
