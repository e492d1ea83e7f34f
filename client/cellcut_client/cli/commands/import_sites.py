"""cellcut import-sites"""

import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellcut import InputError, limits
from cellcut.text.phrases import quoted, unknown
from cellcut.text.writing import write_file
from cellcut_client.cli import inputs, options
from cellcut_client.cli.terminal import messages, print_json

if TYPE_CHECKING:
    from cellcut_client.importing.sites.site_list import SiteList
    from cellcut_client.scenario import Scenario

_MEANINGS = {
    "lat": "latitude",
    "lon": "longitude",
    "latlon": "position (latitude first, unless it is WKT or GeoJSON or has N, S, E and W)",
    "lonlat": "position (longitude first)",
}


def import_sites(
    file: Annotated[
        Path, typer.Argument(help="CSV (also gzipped), xlsx or GeoJSON; - is standard input.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            show_default="none: only check the list", help="The scenario to write, as X.toml."
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keep only such rows. Repeat it as needed."),
    ] = None,
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Keep only rows around here.")
    ] = None,
    radius_km: Annotated[float | None, typer.Option(help="How far around --near.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=COLUMN",
            help="Say which column, by name or number, is the lat, lon, latlon, lonlat, id, "
            "azimuth, height, tilt or power. ROLE= uses none.",
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, as in cp1250.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="Of projected positions, as in EPSG:27700.")
    ] = None,
    sectors: Annotated[
        int, typer.Option(min=1, max=6, help="Split each row without an azimuth into this many.")
    ] = 1,
    base: Annotated[
        str, typer.Option(metavar="SCENARIO", help="Whose radio, mobiles and reports to use.")
    ] = "urban-macro",
    json: options.Json = False,
) -> None:
    """Turn a list of sites into a scenario."""
    from cellcut_client.importing.sites.scenario_text import scenario_of, scenario_text
    from cellcut_client.importing.sites.site_list import Options, read_site_list
    from cellcut_client.importing.tables.names import ROLES
    from cellcut_client.scenario import load_scenario

    if out is not None:
        inputs.check_suffix(out, ".toml")
    columns = {role.lower(): name for role, name in _pairs(column, "--column", "ROLE=COLUMN")}
    for role in columns.keys() - ROLES.keys():
        raise InputError(f"--column: {unknown('role', role, ROLES)}")
    conditions = _pairs(where, "--where", "COLUMN=VALUE")
    choices = Options(conditions, _circle(near, radius_km), columns, sheet, encoding, crs, sectors)

    sites = read_site_list(file, choices)
    scenario = scenario_of(sites, load_scenario(base))
    if out is not None:
        write_file(out, scenario_text(scenario, file.name))
    _tell(sites, scenario, out)
    if json:
        print_json(
            {
                "cells": [
                    {k: v for k, v in c._asdict().items() if k != "line"} for c in sites.cells
                ],
                "skipped": [skipped._asdict() for skipped in sites.skipped],
                "columns": sites.columns,
                "warnings": sites.warnings,
            }
        )


def _pairs(items: list[str] | None, option: str, form: str) -> list[tuple[str, str]]:
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{option} takes {form}, not {quoted(item)}")
    return [(a.strip(), b.strip()) for a, _, b in (item.partition("=") for item in items or ())]


def _circle(near: str | None, radius_km: float | None) -> tuple[float, float, float] | None:
    from cellcut_client.importing.tables.values import point

    if near is None and radius_km is None:
        return None
    if near is None or radius_km is None:
        raise InputError("--near and --radius-km go together")
    limits.check_number(radius_km, "--radius-km", 0.001, 20_000)
    try:
        lat, lon = point(near.replace(",", ", ") if near.count(",") == 1 else near, lon_first=False)
    except InputError as error:
        raise InputError(f"--near: {quoted(near)} {error}; write it as in 50.83,-0.14") from None
    limits.check_number(lat, "the latitude of --near", -90, 90)
    limits.check_number(lon, "the longitude of --near", -180, 180)
    return lat, lon, radius_km * 1000


def _tell(sites: "SiteList", scenario: "Scenario", out: Path | None) -> None:
    from cellcut_client.radio.topology.network import group_into_sites

    for line, reason in sites.skipped:
        messages.print(f"skipped {sites.counted_in} {line}: {reason}")
    messages.print(f"Read {sites.description}, with these columns:")
    for role, name in sites.columns.items():
        messages.print(f"  {quoted(name)} as the {_MEANINGS.get(role, role)}")
    sectors = [cell for cell in sites.cells if cell.azimuth_deg is not None]
    messages.print(
        f"{len(sites.cells)} cells at {group_into_sites(sites.positions).max() + 1} sites: "
        f"{len(sectors)} sectors, {len(sites.cells) - len(sectors)} omnidirectional. "
        f"Rows: {len(sites.skipped)} skipped, {sites.unselected} not selected."
    )
    layout, carrier = scenario.layout, scenario.carrier
    cell_dbm = scenario.power.edge_dbm + 10 * math.log10(carrier.subchannels)
    assumed = [
        *[f"masts of {layout.height_m:g} m"] * any(cell.height_m is None for cell in sites.cells),
        *[f"a tilt of {layout.tilt_deg:g} degrees"]
        * any(cell.tilt_deg is None for cell in sectors),
        *[f"{cell_dbm:.0f} dBm a cell"] * any(cell.power_dbm is None for cell in sites.cells),
        f"{carrier.frequency_ghz:g} GHz",
        f"{scenario.mobiles.per_cell} mobiles a cell",
    ]
    messages.print(f"Assumed: {', '.join(assumed)}.")
    for warning in sites.warnings:
        messages.print(f"warning: {warning}")
    if out is None:
        messages.print("Add --out X.toml to write the scenario.")
    else:
        name = shlex.quote(str(out))
        messages.print(f"Wrote {out}. Next: cellcut compare {name} --schemes local,bsc2,joint")
