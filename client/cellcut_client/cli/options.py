"""Arguments that several commands share."""

import io
import sys
from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from cellcut import Frame, InputError, limits
from cellcut.frame_file import read_frames
from cellcut.text import open_file
from cellcut_client.cli.terminal import messages

if TYPE_CHECKING:
    from cellcut_client.scenario import Scenario

DEFAULT_SCHEME = "bsc2"
PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
_MAX_SEED = 2**63 - 1


class Clock(StrEnum):
    REALTIME = "realtime"
    LOCKSTEP = "lockstep"


ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in scenario, or a TOML file.")
]
Scheme = Annotated[
    str,
    typer.Option(
        help="blind, icic1, icic2, bsc1, bsc2, local, reuse3, ffr, sfr, pf, joint, joint-pf, "
        "or your own as module:Class."
    ),
]
WeightChanges = Annotated[
    str,
    typer.Option(
        "--weights", show_default=False, help="Edge weights to change, as in w_b=-500,w_2=300."
    ),
]
SchemeSeed = Annotated[
    int, typer.Option(min=0, max=_MAX_SEED, help="Seeds the scheme's random choices.")
]
ScenarioSeed = Annotated[
    int | None, typer.Option(min=0, max=_MAX_SEED, help="Replaces the scenario's seed.")
]
Frames = Annotated[int, typer.Option(min=0, help="How many frames to run; 0 runs until Ctrl-C.")]
Agents = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=1000,
        show_default="one a site, up to 19",
        help="How many agents, and so streams, the cells share.",
    ),
]
ClockChoice = Annotated[
    Clock, typer.Option(help="realtime paces the frames; lockstep is unpaced and repeatable.")
]
BusyPoll = Annotated[
    bool, typer.Option(help="Keep a free core awake between frames, so that fewer are late.")
]
FrameFile = Annotated[
    str, typer.Argument(metavar="FILE", help="Frames as JSON or JSON Lines; - is standard input.")
]
Drop = Annotated[int, typer.Option(min=0, max=2**31, help="Which drop of mobiles; demo runs 0.")]
FrameNumber = Annotated[int, typer.Option(min=0, max=100_000, help="Which frame, from 0.")]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, show_default="all cores", help="Processes to use.")
]
SymbolsPerGrant = Annotated[
    float,
    typer.Option(
        min=limits.SYMBOLS_RANGE[0],
        max=limits.SYMBOLS_RANGE[1],
        help="Of one subchannel in one frame; sizes backlogs.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]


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
