"""From a file to the cells that it lists, with an account of every row that gave none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cellcut import InputError, limits
from cellcut.text.phrases import quoted
from cellcut_client.importing.sites.columns import find_sites
from cellcut_client.importing.sites.rows import Antenna, RowReader
from cellcut_client.importing.sites.warnings import warnings_about
from cellcut_client.importing.tables import names
from cellcut_client.importing.tables.opening import open_sheets
from cellcut_client.importing.tables.options import TableOptions
from cellcut_client.importing.tables.positions import OffTheGlobe
from cellcut_client.importing.tables.selection import Conditions, Mixture
from cellcut_client.importing.tables.table import Table
from cellcut_client.radio.topology import globe
from cellcut_client.radio.topology.network import group_into_sites

_MOST_ROWS = 10 * limits.MAX_CELLS  # before co-located ones are joined


@dataclass(frozen=True)
class Options(TableOptions):
    sectors: int = 1  # for a row without an azimuth


class Skipped(NamedTuple):
    line: int
    reason: str


@dataclass
class SiteList:
    description: str = ""  # of the file's format
    counted_in: str = "line"
    columns: dict[str, str] = field(default_factory=dict)  # role: name
    cells: list[Antenna] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    unselected: int = 0  # rows
    warnings: list[str] = field(default_factory=list)

    @property
    def positions(self) -> globe.Points:
        lat, lon = [cell.lat for cell in self.cells], [cell.lon for cell in self.cells]
        return globe.flatten(lat, lon, globe.middle_of(lat, lon))


def read_site_list(path: Path, options: Options) -> SiteList:
    """Raise InputError, naming the cause, if the file is ambiguous or gives no cell."""
    result = SiteList()
    try:
        table, roles = find_sites(open_sheets(path, options), options)
        result.warnings += table.sheet.warnings
        result.description, result.counted_in = table.sheet.description, table.sheet.counted_in
        result.columns = {role: table.header[column] for role, column in roles.items()}
        _read_rows(table, roles, options, result)
        _join_colocated(result)
        _name_cells(result, options.sectors)
        if len(result.cells) > limits.MAX_CELLS:
            raise _too_many()
    except InputError as error:
        message = "; ".join([str(error), *result.warnings])
        raise InputError(message if str(path) in message else f"{path}: {message}") from None
    result.warnings += warnings_about(table, roles, result.cells, result.positions, options)
    result.skipped.sort()
    return result


def _read_rows(table: Table, roles: Mapping[str, int], options: Options, result: SiteList) -> None:
    reader, conditions = RowReader(table, roles, options), Conditions(table.header, options.where)
    mixture = Mixture(table.header, _may_tell_apart(table, roles))
    off_the_globe: list[OffTheGlobe] = []
    nearest_m = np.inf
    for row in table.rows:
        try:
            reader.check_shape(row)
            if wanted := conditions.hold(row):
                lat, lon = reader.positions.on_globe(row)
                if options.circle is not None:
                    distance_m = globe.distance_m((lat, lon), options.circle[:2])
                    wanted, nearest_m = distance_m <= options.circle[2], min(nearest_m, distance_m)
                if wanted:
                    result.cells.append(reader.antenna(row, lat, lon))
                    mixture.add(row)
            result.unselected += not wanted
        except InputError as error:
            result.skipped.append(Skipped(row.line, str(error)))
            if isinstance(error, OffTheGlobe):
                off_the_globe.append(error)
        if len(result.cells) > _MOST_ROWS or len(result.skipped) > _MOST_ROWS:
            break

    if len(result.cells) > _MOST_ROWS:
        raise _too_many()
    if len(off_the_globe) > len(result.cells) + result.unselected:
        raise InputError(f"{off_the_globe[0]}; {off_the_globe[0].cure}")
    if not result.cells or len(result.skipped) > _MOST_ROWS:
        if np.isfinite(nearest_m) and not result.skipped:
            raise InputError(
                f"no row is within the radius; the nearest is {nearest_m / 1e3:.1f} km from --near"
            )
        if result.unselected and result.unselected > len(result.skipped):
            raise InputError(f"no usable row is selected: {conditions.what_there_is()}")
        if result.skipped:
            line, reason = result.skipped[0]
            raise InputError(
                f"{len(result.skipped)} rows are unusable; {result.counted_in} {line}: {reason}"
            )
        raise InputError("there are no rows below the header")
    result.warnings += mixture.warnings() + mixture.offer()


def _may_tell_apart(table: Table, roles: Mapping[str, int]) -> list[int]:
    """The columns that may name operators or carriers."""
    return [
        column
        for column, name in enumerate(table.header)
        if names.channel_kind(name) or not (column in roles.values() or names.is_known(name))
    ]


def _too_many() -> InputError:
    return InputError(
        f"more than {limits.MAX_CELLS} cells are too many; "
        "select some with --where, or with --near and --radius-km"
    )


def _join_colocated(result: SiteList) -> None:
    """Rows at one site with one azimuth are carriers or operators of one antenna. Keep one."""
    first: dict[tuple[int, float | None], Antenna] = {}
    for cell, site in zip(result.cells, group_into_sites(result.positions).tolist(), strict=True):
        if (kept := first.setdefault((site, cell.azimuth_deg), cell)) is not cell:
            same = "position" + " and azimuth" * (cell.azimuth_deg is not None)
            result.skipped.append(
                Skipped(cell.line, f"same {same} as {result.counted_in} {kept.line}")
            )
    result.cells = list(first.values())


def _name_cells(result: SiteList, sectors: int) -> None:
    """The first cell with an id keeps it, and the next get -2, -3 and so on."""
    taken = {cell.id for cell in result.cells}
    uses: dict[str, int] = {}
    cells, renamed = [], []
    width = len(str(len(result.cells)))
    for number, cell in enumerate(result.cells, start=1):
        split = cell.azimuth_deg is None and sectors > 1
        stem = cell.id or f"c{number:0{width}}"
        for k in range(sectors if split else 1):
            name = stem
            while (stem in uses and name == stem) or (name != cell.id and name in taken):
                uses[stem] = uses.get(stem, 1) + 1
                name = f"{stem}-{uses[stem]}"
            uses.setdefault(stem, 1)
            taken.add(name)
            renamed += [name] * (name != stem and not k)
            cells.append(
                cell._replace(id=name, azimuth_deg=360 * k / sectors if split else cell.azimuth_deg)
            )
    result.cells = cells
    if renamed:
        result.warnings.append(
            f"{len(renamed)} repeated ids got a suffix, as in {quoted(renamed[0])}"
        )
