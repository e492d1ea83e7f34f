"""cellcut compare"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.cli import inputs, options
from cellcut_client.cli.terminal import messages, print_error, print_json


def compare(
    scenario: options.ScenarioName = "paper",
    schemes: Annotated[
        str, typer.Option(help="Scheme names, with commas between them.")
    ] = "blind,icic1,icic2,bsc1,bsc2",
    load: Annotated[
        str,
        typer.Option(show_default="the scenario's", help="Mobiles a cell, as in 5,15,25."),
    ] = "",
    drops: Annotated[
        int | None, typer.Option(min=1, show_default="the scenario's", help="Drops at each load.")
    ] = None,
    frames: Annotated[
        int | None,
        typer.Option(
            min=1,
            show_default="the scenario's",
            help="Frames of each drop; the second half is measured.",
        ),
    ] = None,
    seed: options.ScenarioSeed = None,
    weights: options.WeightChanges = "",
    settings: options.SettingChanges = "",
    workers: options.Workers = None,
    cluster: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, to run the drops on its workers."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="A folder for CSV files and plots. An interrupted study resumes from it."
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Compare schemes on the same drops, with 95% confidence intervals."""
    resolved = inputs.resolve_scenario(scenario, seed, weights)
    size = {"drops": drops or resolved.study.drops, "frames": frames or resolved.study.frames}
    resolved = resolved.changed(study=size)
    names = _items(schemes)
    if not names:
        raise InputError("--schemes names no scheme")
    loads = _loads(load) or [resolved.mobiles.per_cell]
    resolved = inputs.with_settings(resolved, names, settings)

    from cellcut_client import study
    from cellcut_client.cli.studying import (
        drop_progress,
        make_folder,
        print_comparison,
        tell_of_removed,
    )
    from cellcut_client.study.workers import usable_cores

    if out is not None:
        make_folder(out)
    with drop_progress(resolved.study.drops * len(loads)) as progress:
        results = study.compare(
            resolved,
            names,
            loads,
            workers=workers or usable_cores(),
            cluster=cluster,
            folder=out,
            progress=progress,
        )

    if out is not None:  # before printing, which ends the command if a pipe has closed
        from cellcut_client.study.outputs import SCENARIO_FILE, write_comparison

        rerun = (
            f"cellcut compare {SCENARIO_FILE} --schemes {shlex.quote(','.join(names))} "
            f"--load {','.join(map(str, loads))}"
        )
        used = {name: study.scheduler_for(resolved, name).settings for name in names}
        spelt_out = resolved.changed(schemes={name: each for name, each in used.items() if each})
        removed = write_comparison(out, spelt_out, results, rerun)
        messages.print(f"Wrote CSV files, plots and {SCENARIO_FILE} to {out}")
        tell_of_removed(removed)

    if json:
        print_json([result.figures() for result in results])
    else:
        print_comparison(results)
        if resolved.samples:
            messages.print("The intervals cover the log's samples, not places that it did not see.")
        if out is None:
            messages.print("Add --out FOLDER for CSV files and plots.")

    failures = [result for result in results if result.fallback_frames]
    for result in failures:
        print_error(f"{result.problem}; local served {result.fallback_frames} frames in its place")
    raise typer.Exit(1 if failures else 0)


def _items(text: str) -> list[str]:
    return list(dict.fromkeys(item.strip() for item in text.split(",") if item.strip()))


def _loads(text: str) -> list[int]:
    try:
        return list(dict.fromkeys(map(int, _items(text))))
    except ValueError:
        raise InputError(f"--load takes whole numbers, as in 5,15,25, not {quoted(text)}") from None
