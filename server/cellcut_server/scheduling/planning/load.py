"""How much of the time each mobile has data, from the backlogs that reports show now and then."""

import numpy as np

from cellcut import Frame
from cellcut.arrays import Floats
from cellcut.local.history import PerMobile
from cellcut.local.measured_rate import measured_rate

# In plans. The first tells who is busy now, and the second how loaded its cell is.
SHORT_MEMORY, LONG_MEMORY = 5, 30
OWN_SHARE = 0.5
_LEAST_ACTIVITY = 0.01  # a mobile may wake at any time


class Load:
    def __init__(self, symbols_per_grant: float) -> None:
        self._bytes_per_bit = symbols_per_grant / 8
        self._reports, self._lately, self._usually = (PerMobile(initial=0) for _ in range(3))

    def activity(self, frame: Frame) -> Floats:
        """[mobile]: from 0 to 1. It takes in the frame. A small backlog counts as a part of it."""
        roster, busy = frame.roster, np.ones(len(frame.roster))
        if frame.backlog_bytes is not None:
            a_frame_bytes = measured_rate(frame).sum(axis=1, dtype=float) * self._bytes_per_bit
            busy = np.minimum(frame.backlog_bytes / a_frame_bytes.clip(1e-9), 1)
        reports, lately, usually = (each.of(roster) for each in (self._reports, self._lately, self._usually))
        reports += 1
        lately += (busy - lately) / np.minimum(reports, SHORT_MEMORY)
        usually += (busy - usually) / np.minimum(reports, LONG_MEMORY)
        in_cell = np.bincount(roster.anchor, usually)[roster.anchor] / roster.members.lengths[roster.anchor]
        return np.asarray(np.maximum(OWN_SHARE * lately + (1 - OWN_SHARE) * in_cell, _LEAST_ACTIVITY))
