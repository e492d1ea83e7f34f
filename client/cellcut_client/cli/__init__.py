"""The `cellcut` command. Each subcommand imports what it needs when it runs, to start quickly."""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from cellcut import InputError
from cellcut_client.cli.demo import demo
from cellcut_client.cli.emulate import emulate
from cellcut_client.cli.schedule import schedule
from cellcut_client.cli.serve import serve
from cellcut_client.cli.terminal import print_error, start_logging

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (demo, serve, emulate, schedule):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cellcut {version('cellcut')}")
        raise typer.Exit


@app.callback()
def _cellcut(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """A multi-cell OFDMA downlink scheduler. Start with: cellcut demo"""
    start_logging()


def main() -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its own logs repeat our errors, obscurely
    try:
        app(prog_name="cellcut")
    except (InputError, ConnectionError) as error:
        print_error(error)
        sys.exit(1)
