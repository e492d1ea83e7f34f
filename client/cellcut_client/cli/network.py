"""Arguments of the commands that listen or connect."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellcut import InputError
from cellcut.net.address import Address
from cellcut_client.cli.terminal import LogFormat

if TYPE_CHECKING:
    from cellcut.tls import Tls

_SECURITY = "Security"

Coordinator = Annotated[
    str, typer.Option(metavar="HOST:PORT", help="Where the coordinator listens.")
]
MetricsAddress = Annotated[
    str, typer.Option(metavar="HOST:PORT", help='Where to serve HTTP, with /metrics, or "off".')
]
Logs = Annotated[LogFormat, typer.Option(help="json writes one object a line.")]
Insecure = Annotated[
    bool,
    typer.Option(
        "--insecure", help="Allow listening beyond loopback without TLS.", rich_help_panel=_SECURITY
    ),
]
UseTls = Annotated[
    bool,
    typer.Option(
        "--tls", help="Use TLS; the other --tls options imply it.", rich_help_panel=_SECURITY
    ),
]
TlsCa = Annotated[
    Path | None,
    typer.Option(
        help="The authority that signed the other end's certificate.", rich_help_panel=_SECURITY
    ),
]
TlsCert = Annotated[
    Path | None,
    typer.Option(help="This end's certificate, in PEM form.", rich_help_panel=_SECURITY),
]
TlsKey = Annotated[Path | None, typer.Option(help="Its private key.", rich_help_panel=_SECURITY)]


def tls_from(asked: bool, ca: Path | None, cert: Path | None, key: Path | None) -> "Tls | None":
    from cellcut.tls import Tls

    return Tls(ca, cert, key) if asked or ca or cert or key else None


def listening_address(text: str, option: str, may_leave_loopback: bool) -> Address:
    address = Address.parse(text)
    if not address.is_loopback and not may_leave_loopback:
        raise InputError(
            f"{option} {address} listens beyond loopback without TLS; add --insecure to allow that"
        )
    return address


def metrics_address(text: str, insecure: bool) -> Address | None:
    return None if text == "off" else listening_address(text, "--metrics", insecure)
