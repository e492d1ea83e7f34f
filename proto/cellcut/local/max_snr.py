"""`local`: scheduling without a coordinator, which agents and the coordinator fall back on."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from cellcut.allocation import Allocation
from cellcut.arrays import Bools, Singles
from cellcut.frame import Frame
from cellcut.local.power_limit import within_abilities
from cellcut.local.round_robin import RoundRobin
from cellcut.local.ties import subchannel_orders
from cellcut.roster import Roster


class Local:
    """Each cell gives its mobiles distinct subchannels with the largest sum of log2(1 + SNR)."""

    def __init__(self) -> None:
        self._round_robin = RoundRobin()
        self._own_rng = np.random.default_rng(0)

    def schedule(self, frame: Frame, rng: np.random.Generator | None = None) -> Allocation:
        """An agent has no `rng`, and needs none: cells break their ties differently anyway."""
        allocation = self.assign(frame.roster, frame.rate(), frame.idle, rng or self._own_rng)
        return within_abilities(allocation)

    def assign(
        self, roster: Roster, value: Singles, idle: Bools | None, rng: np.random.Generator
    ) -> Allocation:
        """The exact assignment for the largest sum of any `value`: [mobile, subchannel]."""
        due = self._round_robin.due(roster, idle)
        subchannel = np.full(len(roster), -1)
        orders = subchannel_orders(roster, rng)
        is_usable = np.take_along_axis(roster.allowed, orders, axis=1)
        for cell in roster.serving_cells:
            mobiles = roster.members.row(cell)
            mobiles = mobiles[due[mobiles]]
            usable = orders[cell][is_usable[cell]]
            rows, columns = linear_sum_assignment(value[mobiles][:, usable], maximize=True)
            subchannel[mobiles[rows]] = usable[columns]
        allocation = Allocation.from_subchannels(roster, subchannel)
        self._round_robin.record(allocation)
        return allocation
