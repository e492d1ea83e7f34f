"""ICI-blind (Table VI): the baseline that every gain is measured against."""

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Bools, Floats, Ints, Ragged
from cellcut.local.round_robin import RoundRobin
from cellcut.simd.jit import kernel


class Blind:
    """Each cell draws distinct subchannels at random."""

    def __init__(self) -> None:
        self._round_robin = RoundRobin()

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        roster = frame.roster
        due = self._round_robin.due(roster, frame.idle)
        subchannel = _draw(roster.members, due, roster.allowed, rng.random(len(roster)))
        allocation = Allocation.from_subchannels(roster, subchannel)
        self._round_robin.record(allocation)
        return allocation


@kernel
def _draw(members: Ragged, due: Bools, allowed: Bools, draws: Floats) -> Ints:
    """[mobile]: a subchannel from its cell's pool, without putting any back."""
    subchannel = np.full(len(due), -1)
    for cell in range(len(allowed)):
        pool = np.flatnonzero(allowed[cell])
        left = len(pool)
        for mobile in members.items[members.start[cell] : members.start[cell + 1]]:
            if due[mobile]:
                pick = int(draws[mobile] * left)
                left -= 1
                subchannel[mobile] = pool[pick]
                pool[pick] = pool[left]
    return subchannel
