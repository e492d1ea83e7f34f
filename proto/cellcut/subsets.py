"""Takes some mobiles out of a roster and its frames, and puts rosters together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cellcut.arrays import Bools, Ints, Ragged
from cellcut.frame import MEASUREMENTS, Frame
from cellcut.roster import CELL_COLUMNS, CELL_LISTS, MOBILE_COLUMNS, Roster


class Selection:
    """Some mobiles of a roster, in a given order. The index work is done once, here."""

    def __init__(self, roster: Roster, mobiles: Ints, managed: Bools | None = None) -> None:
        """managed: [cell], for the new roster. By default, the anchors of these mobiles."""
        if managed is None:
            managed = np.bincount(roster.anchor[mobiles], minlength=len(roster.cell_ids)) > 0
        position = np.full(len(roster), -1)
        position[mobiles] = np.arange(len(mobiles))
        sdma = roster.sdma_with.take(mobiles)
        mates = position[sdma.items]
        self.mobiles = mobiles
        self.roster = replace(
            roster,
            mobile_ids=tuple(roster.mobile_ids[mobile] for mobile in mobiles.tolist()),
            anchor=roster.anchor[mobiles],
            sdma_with=Ragged(sdma.start, mates).keep(mates >= 0),
            managed=managed,
            **{f.name: getattr(roster, f.name).take(mobiles) for f in CELL_LISTS + MOBILE_COLUMNS},
        )
        own = _as_slice(mobiles)
        # For each of MEASUREMENTS: its name, and the selected rows.
        self.rows = [
            (f.name, _as_slice(getattr(roster, f.cells).positions(mobiles)) if f.cells else own)
            for f in MEASUREMENTS
        ]

    def of(self, frame: Frame) -> Frame:
        """The selected mobiles' reports. `frame` has the roster that they were picked from."""
        arrays: list[Any] = [
            None if (values := getattr(frame, name)) is None else values[rows]
            for name, rows in self.rows
        ]
        return Frame(self.roster, *arrays)


def concatenated(rosters: Sequence[Roster]) -> Roster:
    """One roster after another. A cell has its settings from the roster that manages it."""
    cell_ids = sorted(set[str]().union(*(roster.cell_ids for roster in rosters)))
    index = {cell_id: cell for cell, cell_id in enumerate(cell_ids)}
    cells = [np.array([index[c] for c in roster.cell_ids], np.int64) for roster in rosters]
    ends = np.cumsum([len(roster) for roster in rosters])
    mobiles = [np.arange(end - len(r), end) for r, end in zip(rosters, ends, strict=True)]

    def rows(name: str, renumbered: list[Ints]) -> Ragged:
        parts = zip((getattr(roster, name) for roster in rosters), renumbered, strict=True)
        return Ragged.concatenated([Ragged(part.start, new[part.items]) for part, new in parts])

    arrays: dict[str, Any] = {f.name: np.full(len(index), f.default, f.dtype) for f in CELL_COLUMNS}
    arrays["allowed"] = np.ones((len(index), rosters[0].subchannels), bool)
    for roster, renumbered in zip(rosters, cells, strict=True):
        own = roster.managed | (roster.members.lengths > 0)
        for name, values in arrays.items():
            values[renumbered[own]] = getattr(roster, name)[own]
    for column in MOBILE_COLUMNS:
        arrays[column.name] = np.concatenate([getattr(roster, column.name) for roster in rosters])
    for listed in CELL_LISTS:
        arrays[listed.name] = rows(listed.name, cells)
    return Roster(
        mobile_ids=tuple(mobile for roster in rosters for mobile in roster.mobile_ids),
        cell_ids=tuple(cell_ids),
        anchor=np.concatenate([new[r.anchor] for r, new in zip(rosters, cells, strict=True)]),
        sdma_with=rows("sdma_with", mobiles),
        **arrays,
    )


def _as_slice(indices: Ints) -> Ints | slice:
    """A slice where that picks the same rows, because a slice copies nothing."""
    if len(indices) and (np.diff(indices) == 1).all():
        return slice(int(indices[0]), int(indices[-1]) + 1)
    return indices
