"""cellcut plan"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellcut import Frame, InputError, Plan
from cellcut.rate import DEFAULT_SYMBOLS_PER_GRANT
from cellcut.text.phrases import unknown
from cellcut_client.cli import inputs, options, scheme_settings
from cellcut_client.cli.terminal import messages, print_json

if TYPE_CHECKING:
    from cellcut_client.radio import World
    from cellcut_server.scheduling import Scheduler


def plan(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="Frames as JSON or JSON Lines, - for standard input, or a scenario: "
            "a built-in one or X.toml.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="A folder for plan.csv and plan.png; or X.csv, X.png, X.pdf or X.svg."),
    ] = None,
    scheme: Annotated[
        str, typer.Option(help="One that makes plans; your own as module:Class.")
    ] = "adaptive-sfr",
    settings: options.SettingChanges = "",
    seed: options.ScenarioSeed = None,
    drop: options.Drop = 0,
    symbols_per_grant: options.SymbolsPerGrant = DEFAULT_SYMBOLS_PER_GRANT,
) -> None:
    """Print a power plan: for a scenario, or one a line for frames.

    Each is in dB from nominal power, and null is muted. A plan follows from the one before it.
    """
    from cellcut_client.scenario import builtin_scenarios
    from cellcut_server.scheduling import Scheduler

    if out is not None and out.suffix[1:].isalpha() and not out.is_dir():
        inputs.check_suffix(out, ".csv", *inputs.PICTURE_SUFFIXES)
    is_builtin = source in builtin_scenarios() and not Path(source).is_file()
    if is_builtin or source.lower().endswith(".toml"):
        _plan_scenario(source, scheme, out, settings, seed, drop)
        return
    if source != "-" and Path(source).stem == source and not Path(source).exists():
        raise InputError(unknown("file or scenario", source, builtin_scenarios()))
    scheduler = Scheduler(
        scheme,
        seed=1 if seed is None else seed,
        symbols_per_grant=symbols_per_grant,
        settings=scheme_settings.of(scheme, settings),
    )
    latest: list[Plan] = []

    def answer(frame: Frame) -> tuple[object, str]:
        latest[:] = [_plan_for(scheduler, frame)]
        problem = scheduler.problem and f"{scheduler.problem}; the plan is full power"
        return {"power_offset_db": latest[0].power_offset_db}, problem

    errors = inputs.answer_frames(source, answer)
    if out is not None and latest:
        _write(latest[0], out, None)
    raise typer.Exit(1 if errors else 0)


def _plan_scenario(
    name: str, scheme: str, out: Path | None, settings: str, seed: int | None, drop: int
) -> None:
    from cellcut_client.radio import Run, World
    from cellcut_client.study import scheduler_for

    scenario = inputs.with_settings(inputs.resolve_scenario(name, seed), [scheme], settings)
    if scenario.has_queues:
        messages.print("This plan is for full buffers. In compare and demo, plans follow the load.")
    world, scheduler = World(scenario, drop), scheduler_for(scenario, scheme)
    made = _plan_for(scheduler, replace(Run(world).report(0), backlog_bytes=None))
    if scheduler.problem:
        raise InputError(scheduler.problem)
    if out is not None:
        _write(made, out, world)
    print_json({"power_offset_db": made.power_offset_db})


def _plan_for(scheduler: "Scheduler", frame: Frame) -> Plan:
    from cellcut_server.scheduling.plans import missing_levels

    if missing := missing_levels(frame.roster):
        warnings.warn(missing, stacklevel=1)
    return scheduler.plan(frame)


def _write(made: Plan, out: Path, world: "World | None") -> None:
    from cellcut.text.writing import write_file
    from cellcut_client.cli.studying import make_folder
    from cellcut_client.study.outputs import plan_csv
    from cellcut_client.study.pictures.canvas import save
    from cellcut_client.study.pictures.power_plan import power_plan

    is_picture = out.suffix.lower() in inputs.PICTURE_SUFFIXES
    if not is_picture and out.suffix.lower() != ".csv":
        out /= "plan.csv"
    make_folder(out.parent)
    table, picture = out.with_suffix(".csv"), out if is_picture else out.with_suffix(".png")
    write_file(table, plan_csv(made))
    save(power_plan(made, world), picture)
    messages.print(f"Wrote {table} and {picture}")
