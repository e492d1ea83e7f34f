"""`local`: scheduling without a coordinator, which agents and the coordinator fall back on."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from cellcut.allocation import Allocation
from cellcut.arrays import Bools, Ints
from cellcut.frame import Frame
from cellcut.local.power_limit import within_abilities
from cellcut.local.round_robin import RoundRobin
from cellcut.local.ties import subchannel_orders


class Local:
    """Each cell gives its mobiles distinct subchannels with the largest sum of log2(1 + SNR)."""

    def __init__(self) -> None:
        self._round_robin = RoundRobin()
        self._own_rng = np.random.default_rng(0)

    def schedule(self, frame: Frame, rng: np.random.Generator | None = None) -> Allocation:
        """An agent has no `rng`, and needs none: cells break their ties differently anyway."""
        return within_abilities(self.assign(frame, rng or self._own_rng))

    def assign(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        """At nominal power, whatever the cells can send."""
        roster = frame.roster
        due, orders = self._round_robin.due(roster, frame.idle), subchannel_orders(roster, rng)
        allocation = Allocation.from_subchannels(roster, self.best_subchannels(frame, due, orders))
        self._round_robin.record(allocation)
        return allocation

    def best_subchannels(self, frame: Frame, due: Bools, orders: Ints) -> Ints:
        """[mobile], or -1. It needs no numba, which an agent would have to wait for."""
        roster, rate = frame.roster, frame.rate()
        subchannel = np.full(len(roster), -1)
        is_usable = np.take_along_axis(roster.allowed, orders, axis=1)
        for cell in roster.serving_cells:
            mobiles = roster.members.row(cell)
            mobiles = mobiles[due[mobiles]]
            usable = orders[cell][is_usable[cell]]
            rows, columns = linear_sum_assignment(rate[mobiles][:, usable], maximize=True)
            subchannel[mobiles[rows]] = usable[columns]
        return subchannel
