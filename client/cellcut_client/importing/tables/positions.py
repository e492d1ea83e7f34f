"""Reads the position of a row."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables import coordinates, names, values
from cellcut_client.importing.tables.sheet import Row
from cellcut_client.importing.tables.table import Table
from cellcut_client.importing.tables.values import Unit

_Value = TypeVar("_Value")


class OffTheGlobe(InputError):
    """Numbers that are no latitude and longitude."""

    def __init__(self, lat: float, lon: float) -> None:
        super().__init__(f"latitude {lat:.10g} and longitude {lon:.10g} are not on the globe")
        self.fits_swapped = abs(lon) <= 90 and abs(lat) <= 180

    @property
    def cure(self) -> str:
        if self.fits_swapped:
            return "latitude and longitude seem swapped: say which is which with --column"
        return "if they are projected, name the system, as in --crs EPSG:27700"


class Fields:
    """A row's values by role. Its methods raise InputError with what is wrong with the row."""

    def __init__(self, table: Table, roles: Mapping[str, int], units: Mapping[str, Unit]) -> None:
        """units: the user's; the others are those that the header names."""
        self.header, self.roles = table.header, roles
        named = {role: Unit(names.unit(table.header[column])) for role, column in roles.items()}
        self.units = named | dict(units)

    def read(self, row: Row, role: str, parse: Callable[[str, Unit], _Value]) -> _Value | None:
        column = self.roles.get(role)
        if column is None or values.is_blank(text := row.values[column]):
            return None
        try:
            return parse(text, self.units[role])
        except InputError as error:
            raise InputError(f"{quoted(text)} in {quoted(self.header[column])} {error}") from None


class Positions:
    def __init__(self, fields: Fields, crs: str | None) -> None:
        self._fields, self._to_globe, self._projected = fields, None, False
        if crs:
            try:
                self._to_globe = Transformer.from_crs(CRS(crs), "EPSG:4326", always_xy=True)
                self._projected = CRS(crs).is_projected
            except ProjError:
                raise InputError(
                    f"unknown coordinate system {quoted(crs)}; give --crs, as in EPSG:27700"
                ) from None

    @property
    def lack_a_system(self) -> bool:
        """Whether they are lengths, with nothing to say from where."""
        return self._fields.units.get("lat", Unit()).name in values.METRES and not self._projected

    def as_written(self, row: Row) -> tuple[float, float]:
        """Northwards, then eastwards."""
        fields = self._fields
        if "lat" in fields.roles:
            north = fields.read(row, "lat", lambda text, unit: _coordinate(text, "NS", unit))
            east = fields.read(row, "lon", lambda text, unit: _coordinate(text, "EW", unit))
        else:
            role = "lonlat" if "lonlat" in fields.roles else "latlon"
            east_first = role == "lonlat" or self._projected
            pair = fields.read(row, role, lambda text, _: coordinates.point(text, east_first))
            north, east = pair or (None, None)
        if north is None or east is None:
            raise InputError("it has no position")
        return north, east

    def on_globe(self, row: Row) -> tuple[float, float]:
        """The latitude and the longitude."""
        lat, lon = self.as_written(row)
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


def _coordinate(text: str, hemispheres: str, unit: Unit) -> float:
    """A coordinate system has its own unit of length, so feet stay feet."""
    scale = 1000 if unit.name == "km" else values.DEGREES.get(unit.name, 1)
    text = text.removesuffix("m") if unit.name == "m" else text
    return coordinates.coordinate(text, hemispheres) * unit.factor * scale
