"""Where a site list could be read, but perhaps not as it was meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from cellcut.text.phrases import quoted
from cellcut_client.importing.sites.rows import Antenna
from cellcut_client.importing.sites.unused_columns import of_unused_columns
from cellcut_client.importing.tables import names
from cellcut_client.importing.tables.coordinates import names_its_order
from cellcut_client.importing.tables.options import TableOptions
from cellcut_client.importing.tables.table import Table, filled
from cellcut_client.radio.topology.globe import Points

_STRAY_M, _STRAY_FACTOR = 50_000.0, 20.0  # farther than both, the second times the typical cell
_USUAL_TILT_DEG = (0, 20)
_FIELDS = {"azimuth": "azimuth_deg", "height": "height_m", "tilt": "tilt_deg", "power": "power_dbm"}


def warnings_about(
    table: Table,
    roles: Mapping[str, int],
    cells: list[Antenna],
    positions: Points,
    options: TableOptions,
) -> Iterator[str]:
    yield from of_unused_columns(table, roles, options.columns)
    yield from _of_columns(table, roles, options)
    for role, field in _FIELDS.items():
        blank = [cell.line for cell in cells if getattr(cell, field) is None]
        is_explained = role == "azimuth" and "beamwidth" in roles
        if blank and any(role in used for used in roles) and not is_explained:
            yield f"{len(blank)} cells have no {role}, such as {table.sheet.counted_in} {blank[0]}"
    tilts_deg = [cell.tilt_deg for cell in cells if cell.tilt_deg is not None]
    if tilts_deg and not _USUAL_TILT_DEG[0] <= np.median(tilts_deg) <= _USUAL_TILT_DEG[1]:
        yield f"a tilt of {np.median(tilts_deg):g} is unusual; it must be in degrees, downwards"
    distance_m = np.abs(positions)
    stray = np.flatnonzero(distance_m > max(_STRAY_M, _STRAY_FACTOR * np.median(distance_m)))
    if len(stray):
        yield (
            f"{len(stray)} cells are far from the rest: {table.sheet.counted_in} "
            f"{cells[stray[0]].line} is {distance_m[stray[0]] / 1e3:.0f} km away. "
            "--near and --radius-km leave them out"
        )


def _of_columns(table: Table, roles: Mapping[str, int], options: TableOptions) -> Iterator[str]:
    named = {role: table.header[k] for role, k in roles.items()}
    if (
        "power" in named.keys() - options.units.keys()
        and not names.unit(named["power"])
        and any(value[-1].isdigit() for value in filled(table.top, roles["power"]))
    ):
        yield (
            f"{quoted(named['power'])} names no unit, so plain numbers were read as dBm. "
            "For watts, give --unit power=W"
        )
    found = {role: name for role, name in named.items() if role not in options.columns}
    if "lat" in found and names.rank(found["lat"], "lat") in (2, names.BY_PATTERN):
        yield f"{quoted(found['lat'])} was taken for the latitude, or the northing of --crs"
    if (
        "latlon" in found
        and names.rank(found["latlon"], "latlon")
        and not any(map(names_its_order, filled(table.top, roles["latlon"])))
    ):
        yield (
            f"{quoted(found['latlon'])} does not name its order, so the latitude was taken to be "
            f"first. Otherwise give --column lonlat={roles['latlon'] + 1}"
        )
