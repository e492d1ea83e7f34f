"""cellcut compare"""

import shlex
import tomllib
import warnings
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, Any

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
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETTING=VALUES",
            help="A scenario's or a scheme's, as in mobiles.speed_kmh=3,30,60 or "
            "adaptive-sfr.fairness=0.5,1,2.",
        ),
    ] = None,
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
    trace: Annotated[
        bool, typer.Option("--trace", help="Also write each frame's grants in drop 0 to --out.")
    ] = False,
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
    if trace and out is None:
        raise InputError("--trace writes grants.csv, so it needs --out FOLDER")
    varied, *others = sweep or [""]
    if others:
        raise InputError("--sweep varies one setting: give it once")
    if varied and len(loads) > 1:
        raise InputError("--sweep varies one setting: give --load one number")
    resolved = inputs.with_settings(resolved, names, settings)

    from cellcut.cores import usable_cores
    from cellcut_client import study
    from cellcut_client.cli.studying import (
        drop_progress,
        make_folder,
        print_comparison,
        tell_of_removed,
    )
    from cellcut_client.study.cautions import SchemeFailedWarning
    from cellcut_client.study.sweeps import sweep_cases
    from cellcut_client.study.tables import traced_frames, with_case

    warnings.simplefilter("ignore", SchemeFailedWarning)  # it is an error here, said last
    how: dict[str, Any] = {"workers": workers or usable_cores(), "cluster": cluster, "folder": out}
    variants = [resolved.changed(mobiles={"per_cell": each}) for each in loads]
    run = partial(study.compare, resolved, names, loads, **how)
    if varied:
        swept = (variants[0], names, *_setting_and_values(varied))
        variants = [case.scenario for case in sweep_cases(*swept).values()]
        run = partial(study.sweep, *swept, **how)
    if out is not None:
        make_folder(out)
    with drop_progress(sum(each.study.drops for each in variants)) as progress:
        results = run(progress=progress)

    if out is not None:  # before printing, which ends the command if a pipe has closed
        from cellcut_client.study.outputs import SCENARIO_FILE, write_comparison

        rerun = (
            f"cellcut compare {SCENARIO_FILE} --schemes {shlex.quote(','.join(names))} "
            f"--load {','.join(map(str, loads))}"
            + f" --sweep {shlex.quote(' '.join(varied.split()))}" * bool(varied)
            + " --trace" * trace
        )
        used = {name: study.scheduler_for(resolved, name).settings for name in names}
        spelt_out = resolved.changed(schemes={name: each for name, each in used.items() if each})
        grants = (
            with_case(part, result.case)
            for result, (variant, name) in zip(results, product(variants, names), strict=True)
            for part in traced_frames(variant, name, drop=0)
        )
        removed = write_comparison(out, spelt_out, results, rerun, grants if trace else None)
        messages.print(f"Wrote CSV files, plots and {SCENARIO_FILE} to {out}")
        tell_of_removed(removed)
        if (kept := min(int(r.mobiles["drop"].max()) + 1 for r in results)) < results[0].drops:
            messages.print(f"mobiles.csv and cells.csv hold only the first drops: {kept} or more.")

    if json:
        print_json([r.figures() | ({"classes": r.classes} if r.classes else {}) for r in results])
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


def _setting_and_values(text: str) -> tuple[str, list[Any]]:
    """Values are written as in TOML, but text needs no quotes."""
    setting, equals, values = text.partition("=")
    if not equals:
        raise InputError(f"--sweep takes SETTING=VALUES, as in seed=1,2,3, not {quoted(text)}")

    def parsed(toml: str) -> Any:
        with suppress(ValueError):
            return tomllib.loads(f"value = {toml}")["value"]
        return toml

    whole = parsed(f"[{values}]")
    return setting.strip(), whole if isinstance(whole, list) else list(map(parsed, _items(values)))


def _loads(text: str) -> list[int]:
    try:
        return list(dict.fromkeys(map(int, _items(text))))
    except ValueError:
        raise InputError(f"--load takes whole numbers, as in 5,15,25, not {quoted(text)}") from None
