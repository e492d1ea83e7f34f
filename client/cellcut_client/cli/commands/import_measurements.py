"""cellcut import-measurements"""

import json as json_module
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellcut import limits
from cellcut.text.phrases import quoted
from cellcut_client.cli import inputs, options, table_options
from cellcut_client.cli.terminal import messages, print_pieces, share_progress

if TYPE_CHECKING:
    from cellcut_client.importing.measurements.log import Log
    from cellcut_client.scenario import Scenario

_SHOWN_COLUMNS = 3


def import_measurements(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Drive tests, scanner logs, measurement reports or tables of levels, "
            "in any format of import-sites; - is standard input.",
        ),
    ],
    out: table_options.Out = None,
    carrier: Annotated[
        str | None,
        typer.Option(show_default="the most sampled", help="As the log has it, such as 1300."),
    ] = None,
    technology: Annotated[
        str | None, typer.Option(show_default="the most sampled", help="LTE or NR.")
    ] = None,
    where: table_options.Where = None,
    near: table_options.Near = None,
    radius_km: table_options.RadiusKm = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=COLUMN",
            help="Say which column, by name or number, is the cell, level, carrier or technology; "
            "the first neighbor-cell, neighbor-level, neighbor-carrier or neighbor-technology; "
            "the serving flag, cell-id, time, date, device, lat, lon, latlon or lonlat; or which "
            "are a table's levels, as in levels=3-10. ROLE= uses none.",
        ),
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=UNIT", help="As in level=0.1dBm or lat=1e-6deg."),
    ] = None,
    offset_db: Annotated[
        float, typer.Option(help="Added to every level to make it an RSRP in dBm.")
    ] = 0.0,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
    separator: table_options.Separator = None,
    crs: table_options.Crs = None,
    json: options.Json = False,
) -> None:
    """Turn measured levels into a scenario."""
    from cellcut_client.importing.measurements.columns import ROLES
    from cellcut_client.importing.measurements.log import read_log
    from cellcut_client.importing.measurements.log_file import UNITS, Options
    from cellcut_client.importing.measurements.scenario_text import scenario_of, scenario_text
    from cellcut_client.importing.scenario_file import write_scenario
    from cellcut_client.scenario.samples import doubts_about

    if out is not None:
        inputs.check_suffix(out, ".toml")
    limits.check_number(offset_db, "--offset-db", -300, 300)
    choices = Options(
        **table_options.of_format(sheet, encoding, separator, crs),
        **table_options.of_rows(where, near, radius_km),
        **table_options.of_columns(column, unit, ROLES, UNITS),
        carrier=carrier,
        technology=technology,
        offset_db=offset_db,
    )
    with share_progress("Reading") as progress:
        log = read_log(list(dict.fromkeys(files)), choices, progress)
    scenario = scenario_of(log.kept)
    log.warnings += doubts_about(scenario.samples)
    backup = out and write_scenario(out, scenario_text(scenario, log))
    _tell_of_files(log)
    _tell_of_samples(log, scenario)
    table_options.tell_of_writing(
        out, backup, "cellcut compare {} --schemes pf,adaptive-sfr", "cellcut plan {} --out plan"
    )
    if json:
        print_pieces(_json(log))


def _tell_of_files(log: "Log") -> None:
    """A file that is read like the one before it gets one line."""
    earlier = None
    for file in log.files:
        said = f"Read {quoted(file.name)}: {file.description}, {file.shape}"
        messages.print(said + (", with these columns:" if file.columns != earlier else "."))
        for role, names in file.columns.items() if file.columns != earlier else ():
            shown = [quoted(name) for name in names]
            if len(shown) > _SHOWN_COLUMNS:
                shown = [f"{shown[0]} to {shown[-1]} ({len(shown)})"]
            messages.print(f"  {role}: {', '.join(shown)}")
        earlier = file.columns
    for count, (number, line, reason) in log.skipped.by_reason():
        file = log.files[number]
        first = f"{file.counted_in} {line}" + f" of {quoted(file.name)}" * (len(log.files) > 1)
        messages.print(f"skipped {first}{f' and {count - 1} more' * (count > 1)}: {reason}")


def _tell_of_samples(log: "Log", scenario: "Scenario") -> None:
    from cellcut_client.importing.measurements.channels import listed, name_of

    serving, samples = len(+log.served), log.served.total()
    messages.print(
        f"{samples} samples{f' on {name_of(log.channel)}' * any(log.channel)}: {serving} serving "
        f"cells, and {len(log.served) - serving} that are only heard. "
        f"Rows: {len(log.skipped)} skipped."
    )
    if others := Counter({each: n for each, n in log.channels.items() if each != log.channel}):
        messages.print(
            f"--carrier and --technology choose another, with its rows: {listed(others)}."
        )
    if len(log.kept) < samples:
        messages.print(f"The scenario keeps {len(log.kept)}, spread evenly over cells and time.")
    messages.print(
        f"Assumed: 10 MHz at {scenario.carrier.frequency_ghz:g} GHz, a noise of "
        f"{scenario.element_noise_dbm:.0f} dBm, up to {scenario.mobiles.per_cell} mobiles a cell; "
        "cells that are only heard always send."
    )
    for warning in log.warnings:
        messages.print(f"warning: {warning}")


def _json(log: "Log") -> Iterator[str]:
    """In pieces, since millions of rows may have been skipped."""
    summary = {
        "samples": log.served.total(),
        "kept": len(log.kept),
        "technology": log.channel[0] or None,
        "carrier": log.channel[1] or None,
        "cells": [{"id": cell, "samples": count} for cell, count in log.served.most_common()],
        "files": [
            {"name": f.name, "shape": f.shape.name.lower(), "columns": f.columns} for f in log.files
        ],
        "warnings": log.warnings,
    }
    yield json_module.dumps(summary)[:-1] + ', "skipped": ['
    for count, (number, line, reason) in enumerate(log.skipped):
        file = {"file": log.files[number].name} if len(log.files) > 1 else {}
        yield ", " * bool(count) + json_module.dumps(file | {"line": line, "reason": reason})
    yield "]}"
