"""cellcut emulate"""

from typing import Annotated

import typer

from cellcut.address import DEFAULT_COORDINATOR, Address
from cellcut_client.cli import options


def emulate(
    scenario: options.ScenarioName = "paper",
    coordinator: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where the coordinator listens.")
    ] = DEFAULT_COORDINATOR,
    metrics: options.MetricsAddress = "127.0.0.1:9465",
    frames: options.Frames = 0,
    seed: options.ScenarioSeed = None,
    clock: options.ClockChoice = options.Clock.REALTIME,
    as_json: options.Json = False,
) -> None:
    """Run base-station agents and their radio against a coordinator."""
    resolved = options.resolve_scenario(scenario, seed)
    target, metrics_address = Address.parse(coordinator), options.metrics_address(metrics)

    from cellcut_client.cli.emulation import prepare, run_and_summarize

    run_and_summarize(prepare(resolved), str(target), metrics_address, frames, clock, as_json)
