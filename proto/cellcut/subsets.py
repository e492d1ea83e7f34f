"""Takes some mobiles out of a roster and its frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from cellcut.arrays import Bools, Ints, Ragged
from cellcut.frame import MEASUREMENTS, Frame
from cellcut.roster import CELL_LISTS, MOBILE_COLUMNS, Roster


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


def _as_slice(indices: Ints) -> Ints | slice:
    """A slice where that picks the same rows, because a slice copies nothing."""
    if len(indices) and (np.diff(indices) == 1).all():
        return slice(int(indices[0]), int(indices[-1]) + 1)
    return indices
