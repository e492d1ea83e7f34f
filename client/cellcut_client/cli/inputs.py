"""From the arguments that several commands share to what they stand for."""

import io
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

from cellcut import Frame, InputError
from cellcut.codec.frame_file import read_frames
from cellcut.text.reading import open_file
from cellcut_client.cli.terminal import messages

if TYPE_CHECKING:
    from cellcut_client.scenario import Scenario

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def check_suffix(out: Path, *suffixes: str) -> None:
    if out.suffix.lower() not in suffixes:
        raise InputError(f"--out {out}: the name must end in one of {', '.join(suffixes)}")


def frames_in(file: str) -> Iterator[Frame | InputError]:
    if file == "-":
        yield from read_frames(cast(io.BufferedReader, sys.stdin.buffer), "<stdin>", live=True)
    else:
        with open_file(Path(file)) as stream:
            yield from read_frames(stream, file)


def warn_if_starved(scenario: "Scenario", schemes: Iterable[str]) -> None:
    from cellcut_server.scheduling.schemes import PROPORTIONAL_FAIR

    if (
        needy := [s for s in schemes if s in PROPORTIONAL_FAIR]
    ) and not scenario.reports.noise_rise:
        messages.print(
            f"warning: {' and '.join(needy)} cannot see interference without reports.noise_rise; "
            'try the scenario "throughput"'
        )


def resolve_scenario(name: str, seed: int | None, weights: str = "") -> "Scenario":
    """The scenario, with what the command line overrides."""
    from cellcut_client.scenario import load_scenario

    scenario = load_scenario(name)
    return scenario.changed(
        seed=scenario.seed if seed is None else seed, weights=scenario.weights.updated(weights)
    )
