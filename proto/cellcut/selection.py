"""Picks the same mobiles out of frame after frame."""

from dataclasses import replace

import numpy as np

from cellcut.arrays import Ints, Ragged
from cellcut.codec.report_bytes import Measurements
from cellcut.frame import Frame
from cellcut.roster import Roster


class Selection:
    """Some mobiles of a roster, in a given order. The index work is done once, here."""

    def __init__(self, roster: Roster, mobiles: Ints) -> None:
        position = np.full(len(roster), -1)
        position[mobiles] = np.arange(len(mobiles))
        sdma = roster.sdma_with.take(mobiles)
        mates = position[sdma.items]
        self.mobiles = mobiles
        self.roster = replace(
            roster,
            mobile_ids=tuple(roster.mobile_ids[mobile] for mobile in mobiles.tolist()),
            anchor=roster.anchor[mobiles],
            neighbors=roster.neighbors.take(mobiles),
            edge=roster.edge[mobiles],
            power_dbm=roster.power_dbm[mobiles],
            sdma_with=Ragged(sdma.start, mates).keep(mates >= 0),
            wideband_cells=roster.wideband_cells.take(mobiles),
            subband_cells=roster.subband_cells.take(mobiles),
        )
        self._rows = _as_slice(mobiles)
        self._wideband = _as_slice(roster.wideband_cells.positions(mobiles))
        self._subband = _as_slice(roster.subband_cells.positions(mobiles))

    def of(self, frame: Frame) -> Frame:
        """The selected mobiles' reports. `frame` has the roster that they were picked from."""
        return Frame(
            self.roster,
            frame.snr_db[self._rows],
            None if frame.wideband_inr_db is None else frame.wideband_inr_db[self._wideband],
            None if frame.subband_inr_db is None else frame.subband_inr_db[self._subband],
            None if frame.noise_rise_db is None else frame.noise_rise_db[self._rows],
            None if frame.backlog_bytes is None else frame.backlog_bytes[self._rows],
        )

    def measurements(self, frame: Frame) -> Measurements:
        """The same as Measurements.of(self.of(frame)), but quicker. `frame` is conformed."""
        rows, wideband, subband = self._rows, frame.wideband_inr_db, frame.subband_inr_db
        return Measurements(
            self.roster,
            frame.snr_db[rows].tobytes(),
            b"" if wideband is None else wideband[self._wideband].tobytes(),
            b"" if subband is None else subband[self._subband].tobytes(),
            b"" if frame.noise_rise_db is None else frame.noise_rise_db[rows].tobytes(),
            b"" if frame.backlog_bytes is None else frame.backlog_bytes[rows].tobytes(),
        )


def _as_slice(indices: Ints) -> Ints | slice:
    """A slice where that picks the same rows, because a slice copies nothing."""
    if len(indices) and (np.diff(indices) == 1).all():
        return slice(int(indices[0]), int(indices[-1]) + 1)
    return indices
