"""Where a site list could be read, but perhaps not as it was meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from cellcut.text.phrases import quoted
from cellcut_client.importing.sites.rows import Antenna
from cellcut_client.importing.tables import names, values
from cellcut_client.importing.tables.columns import Table
from cellcut_client.radio.topology.globe import Points

_STRAY_M, _STRAY_FACTOR = 50_000.0, 20.0  # farther than both, the second times the typical cell
_USUAL_TILT_DEG = (0, 20)
_FIELDS = {"azimuth": "azimuth_deg", "height": "height_m", "tilt": "tilt_deg", "power": "power_dbm"}


def warnings_about(
    table: Table, cells: list[Antenna], positions: Points, chosen: Mapping[str, str]
) -> Iterator[str]:
    """chosen: the roles that the user has decided on."""
    yield from _of_columns(table, chosen)
    for role, field in _FIELDS.items():
        blank = [cell.line for cell in cells if getattr(cell, field) is None]
        if blank and any(role in used for used in table.roles):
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


def _of_columns(table: Table, chosen: Mapping[str, str]) -> Iterator[str]:
    named = {role: table.header[column] for role, column in table.roles.items()}
    for column, name in enumerate(table.header):
        role = names.hinted_role(name)
        missing = role not in named or role == "tilt"
        if role and missing and role not in chosen and column not in table.roles.values():
            option = f"--column {role}={column + 1}"
            yield f"{quoted(name)} is not used. If it is the {role}, give {option}"
    if "power" in named and not names.unit(named["power"]):
        yield (
            f"{quoted(named['power'])} names no unit, so plain numbers were read as dBm. "
            'For watts, add " (W)" to its name'
        )
    if "lat" in named and names.rank(names.key(named["lat"]), "lat") == 2 and "lat" not in chosen:
        yield f"{quoted(named['lat'])} was taken for the latitude, or the northing of --crs"
    if (
        "latlon" in named
        and "latlon" not in chosen
        and names.rank(names.key(named["latlon"]), "latlon")
        and not values.names_its_order(table.sample[table.roles["latlon"]])
    ):
        yield (
            f"{quoted(named['latlon'])} does not name its order, so the latitude was taken to be "
            f"first. Otherwise give --column lonlat={table.roles['latlon'] + 1}"
        )
