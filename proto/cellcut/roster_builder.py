"""Checks named mobiles and cells, and turns them into a Roster."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from cellcut import limits
from cellcut.arrays import Ragged
from cellcut.errors import InputError
from cellcut.fields import Column
from cellcut.roster import CELL_COLUMNS, CELL_LISTS, MOBILE_COLUMNS, Cell, Entry, Roster
from cellcut.text.phrases import quoted


def build_roster(entries: Sequence[Entry], subchannels: int, cells: Sequence[Cell] = ()) -> Roster:
    """Raise InputError, naming the mobile and the field, if anything is wrong."""
    limits.check_count(subchannels, "subchannels", 1, limits.MAX_SUBCHANNELS)
    limits.check_count(len(entries), "the number of mobiles", 0, limits.MAX_MOBILES)
    valid: set[str] = set()  # the same few cells are named again and again
    for position, entry in enumerate(entries):
        limits.check_id(entry.id, f"mobiles[{position}]: id")
        try:
            _check_entry(entry, valid)
        except InputError as error:
            raise InputError(f"mobile {quoted(entry.id)}: {error}") from None
    for cell in cells:
        limits.check_id(cell.id, "a cell's id")
        try:
            _check_cell(cell, subchannels)
        except InputError as error:
            raise InputError(f"cell {quoted(cell.id)}: {error}") from None
    _check_unique("mobile", [entry.id for entry in entries])
    _check_unique("cell", [cell.id for cell in cells])

    listed = {f.name: [getattr(entry, f.name) for entry in entries] for f in CELL_LISTS}
    listed["neighbors"] = [sorted(set(entry.neighbors) - {entry.anchor}) for entry in entries]
    managed = {cell.id for cell in cells} | {entry.anchor for entry in entries}
    named = managed.union(*chain(*listed.values()))
    limits.check_count(len(named), "the number of cells", 0, limits.MAX_CELLS)
    index = {cell_id: cell for cell, cell_id in enumerate(sorted(named))}

    arrays: dict[str, Any] = {
        name: Ragged.from_rows([[index[cell_id] for cell_id in row] for row in rows])
        if any(rows)
        else Ragged.empty(len(rows))
        for name, rows in listed.items()
    }
    for column in MOBILE_COLUMNS:
        arrays[column.name] = np.array(list(map(column.value_of, entries)), column.dtype)
    for setting in CELL_COLUMNS:
        values = arrays[setting.name] = np.full(len(index), setting.default, setting.dtype)
        for cell in cells:
            values[index[cell.id]] = setting.value_of(cell)
    allowed = np.ones((len(index), subchannels), bool)
    for cell in cells:
        allowed[index[cell.id], list(cell.blocked_subchannels)] = False

    return Roster(
        mobile_ids=tuple(entry.id for entry in entries),
        cell_ids=tuple(index),
        anchor=np.array([index[entry.anchor] for entry in entries], np.int64),
        sdma_with=_mutual_sdma(entries),
        allowed=allowed,
        managed=np.array([cell_id in managed for cell_id in index], bool),
        **arrays,
    )


def _check_columns(entry: Entry | Cell, columns: Sequence[Column]) -> None:
    for column in columns:
        if (value := getattr(entry, column.key)) is not None or column.default is None:
            column.check(value)


def _check_entry(entry: Entry, valid: set[str]) -> None:
    _check_id(entry.anchor, "anchor", valid)
    _check_columns(entry, MOBILE_COLUMNS)
    _check_ids(entry.neighbors, "neighbors", valid)
    _check_ids(entry.sdma_with, "sdma_with", valid)
    if measured := [*entry.wideband_cells, *entry.subband_cells]:
        _check_ids(measured, "inr_db", valid)
        if len(set(measured)) < len(measured):
            raise InputError("inr_db names a cell twice")
    if entry.rsrp_cells:
        _check_ids(entry.rsrp_cells, "rsrp_dbm", valid)
        if len(set(entry.rsrp_cells)) < len(entry.rsrp_cells):
            raise InputError("rsrp_dbm names a cell twice")


def _check_ids(ids: object, field: str, valid: set[str]) -> None:
    if not isinstance(ids, (list, tuple, set, frozenset)):
        raise InputError(f"{field} must be a list of ids, not {quoted(ids)}")
    if len(ids) > limits.MAX_LISTED:
        raise InputError(f"{field} has {len(ids)} entries; the limit is {limits.MAX_LISTED}")
    for listed in ids:
        _check_id(listed, f"an id in {field}", valid)


def _check_id(text: Any, field: str, valid: set[str]) -> None:
    if type(text) is not str or text not in valid:
        limits.check_id(text, field)
        valid.add(text)


def _check_cell(cell: Cell, subchannels: int) -> None:
    _check_columns(cell, CELL_COLUMNS)
    if not isinstance(cell.blocked_subchannels, list | tuple | range):
        raise InputError("blocked_subchannels must be a list of numbers")
    for subchannel in cell.blocked_subchannels:
        limits.check_count(subchannel, "each of blocked_subchannels", 0, subchannels - 1)


def _check_unique(kind: str, ids: list[str]) -> None:
    if len(set(ids)) < len(ids):
        [(repeated, times)] = Counter(ids).most_common(1)
        raise InputError(f"{kind} {quoted(repeated)}: id appears {times} times, but must be unique")


def _mutual_sdma(entries: Sequence[Entry]) -> Ragged:
    if not any(entry.sdma_with for entry in entries):
        return Ragged.empty(len(entries))
    index = {entry.id: mobile for mobile, entry in enumerate(entries)}
    rows = []
    for entry in entries:
        for other in entry.sdma_with:
            if other not in index or entries[index[other]].anchor != entry.anchor:
                raise InputError(
                    f"mobile {quoted(entry.id)}: sdma_with names {quoted(other)}, "
                    f"which is not a mobile of cell {quoted(entry.anchor)}"
                )
        others = sorted({index[other] for other in entry.sdma_with if other != entry.id})
        rows.append([other for other in others if entry.id in entries[other].sdma_with])
    return Ragged.from_rows(rows)
