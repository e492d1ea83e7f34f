"""cellcut schedule"""

import io
import sys
from pathlib import Path
from typing import Annotated, cast

import typer

from cellcut import InputError, Weights
from cellcut_client.cli import options
from cellcut_client.cli.terminal import print_error, print_json


def schedule(
    file: Annotated[
        str, typer.Argument(help="Frames as JSON or JSON Lines; - reads standard input.")
    ],
    scheme: options.Scheme = options.DEFAULT_SCHEME,
    seed: options.SchemeSeed = 1,
    weights: options.WeightChanges = "",
) -> None:
    """Schedule frames from a file, and print one allocation a line.

    A bad frame stops a file. On standard input it is answered with an error, and the rest go on.
    """
    from cellcut.frame_file import read_frames
    from cellcut.json_form import allocation_to_json
    from cellcut.text import open_file
    from cellcut_server.scheduling import Scheduler

    scheduler = Scheduler(scheme, seed=seed, weights=Weights().updated(weights))
    piped = file == "-"
    stream = cast(io.BufferedReader, sys.stdin.buffer) if piped else open_file(Path(file))
    frames = errors = 0
    for frame in read_frames(stream, "<stdin>" if piped else file):
        frames += 1
        if not isinstance(frame, InputError):
            print_json(allocation_to_json(scheduler.schedule(frame)))
        elif piped:
            errors += 1
            print_error(frame)
            print_json({"error": str(frame)})
        else:
            raise frame
    if not frames and not piped:
        raise InputError(f"{file}: there is no frame in it")
    raise typer.Exit(1 if errors else 0)
