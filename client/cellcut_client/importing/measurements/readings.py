"""What one row of a log says."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from cellcut_client.importing.measurements import names, values
from cellcut_client.importing.measurements.columns import Columns
from cellcut_client.importing.measurements.groups import NEIGHBOR, SERVING, Group
from cellcut_client.importing.measurements.places import Place, Places
from cellcut_client.importing.measurements.shapes import Shape, shape_of, sparse_columns
from cellcut_client.importing.tables.options import TableOptions
from cellcut_client.importing.tables.sheet import Row
from cellcut_client.importing.tables.table import filled

Channel = tuple[str, str]  # the technology and the carrier; either is empty if it is not known
Level = tuple[Channel, str, float]  # with the cell and its RSRP

_DEVICES = 4096  # whose latest values are remembered; measurement reports may have millions
_SEVERAL_LEVELS = re.compile(r"(?<=\d)(?:\s*[;|/]\s*|[, ] *(?=-))")
_SEVERAL = re.compile(r"[\s,;|/]+")


class Reading(NamedTuple):
    line: int
    device: int  # a hash
    time: values.Time | None
    place: Place | None
    serving: list[Level]  # at most one for each channel
    heard: list[Level]
    cell_id: int  # a hash of the serving cell's own id, beside its PCI; 0 if it has none
    may_serve: bool  # the log does not say which cell serves, so the strongest that is heard does


class Skip(Exception):
    """Its argument is the reason, which holds no value of the row."""


class Reader:
    """Reads rows in the order of their file."""

    def __init__(self, columns: Columns, options: TableOptions, levels: values.Levels) -> None:
        self.unreadable = Counter[int]()  # by column: levels that are no RSRP, and no known mark
        self.unreadable_ids = 0
        self.places = Places(columns, options)
        self._columns, self._levels, self._roles = columns, levels, columns.roles
        header, top = columns.table.header, columns.table.top
        self._groups, self._width = columns.groups, len(header)
        self._is_pci = {g.cell: _holds_pcis(filled(top, g.cell)) for g in self._groups}
        self._is_arfcn = {k: not names.meaning_of(name).tier for k, name in enumerate(header)}
        self._says_neighbor = "serving" in self._roles and (
            NEIGHBOR in names.meaning_of(header[self._roles["serving"]]).kinds
        )
        self._held: dict[int, list[str]] = {}  # by device: the latest values of `_sparse`
        self._channels: dict[int, Channel] = {}  # by device: of its latest serving cell
        self._sparse = sparse_columns(columns)
        self.shape = shape_of(columns)
        self._is_ragged = columns.table.is_ragged or len(self._groups) > 1

    def fit(self, row: Row) -> None:
        """Give it the header's length. Neighbors may go on beyond the last that has a name."""
        text = row.values
        if text == self._columns.table.header:
            raise Skip("it repeats the header")
        if len(text) > self._width:
            while not text[-1]:
                text.pop()
            while len(text) > self._width and self._add_group():
                pass
            if len(text) > self._width:
                raise Skip("it has more values than the header; is a decimal comma not in quotes?")
        elif len(text) < self._width and not self._is_ragged:
            raise Skip("it has fewer values than the header")
        text.extend([""] * (self._width - len(text)))

    def read(self, row: Row) -> Reading:
        """Raises Skip. The row must have been through `fit`."""
        text, roles = row.values, self._roles
        device = hash(text[roles["device"]]) if "device" in roles else 0
        if self._sparse:
            self._carry_forward(text, device)
        serving, heard = (
            self._of_table(text) if self.shape == Shape.TABLE else self._of_groups(text)
        )
        if serving:
            self._channels[device % _DEVICES] = serving[0][0]
        elif not heard:
            raise Skip("it has no cell with a level")
        elif not self.shape.joins_rows:
            raise Skip("its serving cell has no id or no level")
        known = self._channels.get(device % _DEVICES, ("", ""))
        heard = [level if level[0][1] else _completed(level, known) for level in heard]
        own_id = text[roles["cell-id"]] if serving and "cell-id" in roles else ""
        return Reading(
            row.line,
            device,
            self._columns.time_in(text),
            self.places.read(row),
            serving,
            heard,
            hash(own_id) if values.cell_id(own_id[-11:], False) else 0,
            self.shape == Shape.SCANNER,
        )

    def _of_table(self, text: list[str]) -> tuple[list[Level], list[Level]]:
        heard = [
            (("", ""), cell, dbm)
            for cell, column in self._columns.by_cell.items()
            if text[column] and (dbm := self._level(text[column], column)) is not None
        ]
        named = text[self._roles["cell"]] if "cell" in self._roles else None
        return [level for level in heard if level[1] == named] or _strongest(heard), heard

    def _of_groups(self, text: list[str]) -> tuple[list[Level], list[Level]]:
        serving: list[Level] = []
        heard: list[Level] = []
        for group in self._groups:
            if text[group.cell]:
                (serving if self._serves(group, text) else heard).extend(self._in(group, text))
        if self.shape == Shape.RANKED:
            serving = _strongest(heard)
        return serving[:1] + [s for s in serving[1:] if s[0] != serving[0][0]], heard

    def _serves(self, group: Group, text: list[str]) -> bool:
        if "serving" not in self._roles:
            return group.side != NEIGHBOR and self.shape not in (Shape.SCANNER, Shape.RANKED)
        mark = text[self._roles["serving"]]
        flag = values.flag(mark)
        return bool(values.says_serving(mark)) if flag is None else flag != self._says_neighbor

    def _in(self, group: Group, text: list[str]) -> Iterable[Level]:
        column = group.levels[0]
        if len(group.levels) > 1:
            column = next((k for k in group.levels if self._levels.read(text[k])), column)
        carrier = "" if group.carrier is None else text[group.carrier]
        if (dbm := self._levels.read(text[column])) is None:
            return ()
        if not math.isnan(dbm):
            cell = self._cell(text[group.cell], group.cell)
            return () if cell is None else [(self._channel(group, text, carrier), cell, dbm)]
        # Some tools list all detected cells in one field.
        cells = _SEVERAL.split(text[group.cell].strip("[]()"))
        levels = _SEVERAL_LEVELS.split(text[column].strip("[]()"))
        carriers = _SEVERAL.split(carrier.strip("[]()"))
        if len(cells) != len(levels) or len(carriers) not in (1, len(cells)):
            cells, levels, carriers = [text[group.cell]], [text[column]], [carrier]
        return [
            (self._channel(group, text, its_carrier), cell, dbm)
            for name, level, its_carrier in zip(cells, levels, carriers * len(cells), strict=False)
            if (cell := self._cell(name, group.cell)) is not None
            and (dbm := self._level(level, column)) is not None
        ]

    def _cell(self, text: str, column: int) -> str | None:
        if (cell := values.cell_id(text, self._is_pci[column])) is None:
            self.unreadable_ids += not values.is_mark(text)
        return cell

    def _level(self, text: str, column: int) -> float | None:
        if (dbm := self._levels.read(text)) is not None and math.isnan(dbm):
            self.unreadable[column] += 1
            return None
        return dbm

    def _channel(self, group: Group, text: list[str], carrier: str) -> Channel:
        carrier = values.carrier(carrier)
        said = group.named_technology or (
            "" if group.technology is None else text[group.technology]
        )
        is_arfcn = group.carrier is not None and self._is_arfcn.get(group.carrier, True)
        return values.technology(said, carrier if is_arfcn else ""), carrier

    def _add_group(self) -> bool:
        """Repeat the last neighbor's columns, if those end the header."""
        if len(self._groups) < 2 or self._groups[-1].side == SERVING:
            return False
        before, last = self._groups[-2:]
        own = [k for k in (*last.levels, last.cell, last.carrier, last.technology) if k is not None]
        step = last.cell - before.cell if before.side == last.side else max(own) - min(own) + 1
        if min(own) < self._width - step or (before.side != last.side and len(own) != step):
            return False
        carrier, technology = (k and k + step for k in (last.carrier, last.technology))
        levels, cell = tuple(k + step for k in last.levels), last.cell + step
        self._groups = [
            *self._groups,
            Group(last.side, levels, cell, carrier, technology, last[-1]),
        ]
        self._is_pci[cell], self._width = self._is_pci[last.cell], self._width + step
        return True

    def _carry_forward(self, text: list[str], device: int) -> None:
        held = self._held.setdefault(device % _DEVICES, [""] * len(self._sparse))
        for place, column in enumerate(self._sparse):
            held[place] = text[column] = text[column] or held[place]


def _holds_pcis(texts: list[str]) -> bool:
    ids = [text for text in texts if values.cell_id(text, False)]
    return sum(values.is_pci(_SEVERAL.split(text.strip("[("))[0]) for text in ids) >= 0.8 * len(ids)


def _strongest(heard: list[Level]) -> list[Level]:
    """Of each channel. Of equals, the first."""
    strongest: dict[Channel, Level] = {}
    for level in heard:
        if level[0] not in strongest or level[2] > strongest[level[0]][2]:
            strongest[level[0]] = level
    return list(strongest.values())


def _completed(level: Level, serving: Channel) -> Level:
    """Unless a log says otherwise, a neighbor is on the serving cell's carrier."""
    (technology, _), cell, dbm = level
    return (serving, cell, dbm) if technology in ("", serving[0]) else level
