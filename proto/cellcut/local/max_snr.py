"""Scheduling without a coordinator. It lives in the contract because agents fall back on it."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from cellcut.allocation import Allocation
from cellcut.arrays import Bools, Singles
from cellcut.frame import Frame
from cellcut.local.round_robin import RoundRobin
from cellcut.roster import Roster


class Local:
    """Each cell gives its mobiles distinct subchannels with the largest sum of log2(1 + SNR)."""

    def __init__(self) -> None:
        self._round_robin = RoundRobin()

    def schedule(self, frame: Frame, rng: np.random.Generator | None = None) -> Allocation:
        return self.assign(frame.roster, frame.rate(), frame.idle)

    def assign(self, roster: Roster, value: Singles, idle: Bools | None = None) -> Allocation:
        """The exact assignment for the largest sum of any `value`: [mobile, subchannel]."""
        due = self._round_robin.due(roster, idle)
        subchannel = np.full(len(roster), -1)
        for cell in roster.serving_cells:
            mobiles = roster.members.row(cell)
            mobiles = mobiles[due[mobiles]]
            usable = np.flatnonzero(roster.allowed[cell])
            rows, columns = linear_sum_assignment(value[mobiles][:, usable], maximize=True)
            subchannel[mobiles[rows]] = usable[columns]
        allocation = Allocation.from_subchannels(roster, subchannel)
        self._round_robin.record(allocation)
        return allocation
