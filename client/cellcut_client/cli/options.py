"""Arguments that several commands share."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from cellcut.address import Address

if TYPE_CHECKING:
    from cellcut_client.scenario import Scenario

DEFAULT_SCHEME = "bsc2"
_MAX_SEED = 2**63 - 1


class Clock(StrEnum):
    REALTIME = "realtime"
    LOCKSTEP = "lockstep"


ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in scenario, or a TOML file.")
]
Scheme = Annotated[str, typer.Option(help="blind, icic1, icic2, bsc1 or bsc2.")]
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
ClockChoice = Annotated[
    Clock, typer.Option(help="realtime paces the frames; lockstep is unpaced and repeatable.")
]
MetricsAddress = Annotated[
    str, typer.Option(metavar="HOST:PORT", help='Where to serve /metrics, or "off".')
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]


def metrics_address(text: str) -> Address | None:
    return None if text == "off" else Address.parse(text)


def resolve_scenario(name: str, seed: int | None, weights: str = "") -> "Scenario":
    """The scenario, with what the command line overrides."""
    from cellcut_client.scenario import load_scenario

    scenario = load_scenario(name)
    return scenario.changed(
        seed=scenario.seed if seed is None else seed, weights=scenario.weights.updated(weights)
    )
