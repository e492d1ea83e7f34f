"""Certificates and keys, read and checked before gRPC sees them."""

import ssl
from dataclasses import dataclass
from pathlib import Path

import grpc

from cellcut.errors import InputError
from cellcut.text.reading import open_file


@dataclass(frozen=True)
class Tls:
    """Paths of PEM files.

    ca: the authority that signed the other end's certificate. A coordinator that has it demands
    certificates; a client without it trusts the public authorities.
    """

    ca: Path | str | None = None
    cert: Path | str | None = None
    key: Path | str | None = None

    def __post_init__(self) -> None:
        """gRPC would only say that the handshake failed."""
        if (self.cert is None) != (self.key is None):
            raise InputError("a TLS certificate and its key go together: give both or neither")
        for path in (self.ca, self.cert, self.key):
            _read(path)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            if self.ca is not None:
                context.load_verify_locations(self.ca)
        except ssl.SSLError:
            raise InputError(f"{self.ca} holds no certificate in PEM form") from None
        try:
            if self.cert is not None:
                context.load_cert_chain(self.cert, self.key, password="")
        except ssl.SSLError:
            raise InputError(
                f"{self.cert} and {self.key} are not a PEM certificate and its unencrypted key"
            ) from None

    def for_client(self) -> grpc.ChannelCredentials:
        """As gRPC takes them for a channel."""
        return grpc.ssl_channel_credentials(_read(self.ca), _read(self.key), _read(self.cert))

    def for_server(self) -> grpc.ServerCredentials:
        """As gRPC takes them for a port. With `ca`, that is mutual TLS."""
        key, cert = _read(self.key), _read(self.cert)
        if key is None or cert is None:
            raise InputError("to serve with TLS, give --tls-cert and --tls-key")
        return grpc.ssl_server_credentials([(key, cert)], _read(self.ca), self.ca is not None)


def _read(path: Path | str | None) -> bytes | None:
    if path is None:
        return None
    with open_file(Path(path)) as file:
        return file.read()
