"""Reads one cell from one row."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from cellcut import InputError, limits
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables import names, values
from cellcut_client.importing.tables.columns import Table
from cellcut_client.importing.tables.sheet import Row
from cellcut_client.scenario.sections import HEIGHT_RANGE_M, POWER_RANGE_DBM, TILT_RANGE_DEG

_Value = TypeVar("_Value")
_ROOM_FOR_SUFFIX = 8
_SPACE_OR_CONTROL = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


class Antenna(NamedTuple):
    """A row, understood. What the row does not say is None."""

    line: int
    id: str
    lat: float
    lon: float
    azimuth_deg: float | None
    height_m: float | None
    tilt_deg: float | None
    power_dbm: float | None


class OffTheGlobe(InputError):
    """Numbers that are no latitude and longitude."""

    def __init__(self, lat: float, lon: float) -> None:
        super().__init__(f"latitude {lat:.10g} and longitude {lon:.10g} are not on the globe")
        self.fits_swapped = abs(lon) <= 90 and abs(lat) <= 180


class RowReader:
    """Its methods raise InputError with the reason to skip the row."""

    def __init__(self, table: Table, crs: str | None) -> None:
        self._table = table
        self._units = {role: names.unit(table.header[k]) for role, k in table.roles.items()}
        self._to_globe, self._projected = None, False
        if crs := crs or table.sheet.crs:
            try:
                self._to_globe = Transformer.from_crs(CRS(crs), "EPSG:4326", always_xy=True)
                self._projected = CRS(crs).is_projected
            except ProjError:
                raise InputError(
                    f"unknown coordinate system {quoted(crs)}; give --crs, as in EPSG:27700"
                ) from None

        if self._units.get("lat") in ("m", "km", "ft") and not self._projected:
            name = quoted(table.header[table.roles["lat"]])
            raise InputError(f"{name} is not in degrees; name its system, as in --crs EPSG:27700")

    def check_shape(self, row: Row) -> None:
        """Values that have slipped into the next column may well look right."""
        expected = len(self._table.header)
        if any(row.values[expected:]):
            hint = "; is a separator or a decimal comma not in quotes?"
            raise InputError(
                f"it has {len(row.values)} values, but the header has {expected}{hint}"
            )
        if len(row.values) < expected and not self._table.ragged:
            raise InputError(f"it has only {len(row.values)} of the header's {expected} values")
        row.values.extend([""] * (expected - len(row.values)))

    def position(self, row: Row) -> tuple[float, float]:
        roles = self._table.roles
        if "lat" in roles:
            lat = self._read(row, "lat", lambda text, _: values.coordinate(text, "NS"))
            lon = self._read(row, "lon", lambda text, _: values.coordinate(text, "EW"))
        else:
            role = "lonlat" if "lonlat" in roles else "latlon"
            east_first = role == "lonlat" or self._projected
            pair = self._read(row, role, lambda text, _: values.point(text, east_first))
            lat, lon = pair or (None, None)
        if lat is None or lon is None:
            raise InputError("it has no position")
        if lat == lon == 0:
            raise InputError("its position is 0, 0, which stands for an unknown one")
        if self._projected and abs(lat) <= 90 and abs(lon) <= 180:
            raise InputError(
                "its position is in degrees: drop --crs, or choose others with --column"
            )
        if self._to_globe is not None:
            lon, lat = self._to_globe.transform(lon, lat)
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise OffTheGlobe(lat, lon)
        return lat, lon

    def antenna(self, row: Row, lat: float, lon: float) -> Antenna:
        column = self._table.roles.get("id")
        cell_id = "" if column is None else _SPACE_OR_CONTROL.sub(" ", row.values[column]).strip()
        if len(cell_id) > (longest := limits.MAX_ID_LENGTH - _ROOM_FOR_SUFFIX):
            raise InputError(f"its id has more than {longest} characters")
        parts = [self._read(row, role, values.angle_deg) for role in names.ROLES if "tilt" in role]
        tilts = [part for part in parts if part is not None]
        return Antenna(
            row.line,
            cell_id,
            lat,
            lon,
            self._read(row, "azimuth", values.azimuth_deg),
            _within(self._read(row, "height", values.height_m), HEIGHT_RANGE_M, "height", "m"),
            _within(sum(tilts) if tilts else None, TILT_RANGE_DEG, "tilt", "degrees"),
            _within(self._read(row, "power", values.power_dbm), POWER_RANGE_DBM, "power", "dBm"),
        )

    def _read(self, row: Row, role: str, parse: Callable[[str, str], _Value]) -> _Value | None:
        column = self._table.roles.get(role)
        if column is None or values.is_blank(text := row.values[column]):
            return None
        try:
            return parse(text, self._units[role])
        except InputError as error:
            raise InputError(
                f"{quoted(text)} in {quoted(self._table.header[column])} {error}"
            ) from None


def _within(value: float | None, bounds: tuple[float, float], name: str, unit: str) -> float | None:
    if value is not None and not bounds[0] <= value <= bounds[1]:
        raise InputError(
            f"its {name} is {value:g} {unit}, but must be from {bounds[0]:g} to {bounds[1]:g}"
        )
    return value
