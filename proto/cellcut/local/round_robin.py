"""Round robin for cells with more mobiles than subchannels."""

import numpy as np

from cellcut.allocation import Allocation
from cellcut.arrays import Bools, Ints, Ragged
from cellcut.local.history import MobileHistory
from cellcut.roster import Roster


class RoundRobin:
    """A queue in each cell. A mobile that was served goes to the back, as does a new one.

    A place is a ticket, whose numbers only rise. So a mobile that is missing from some frames
    moves up meanwhile, as if it had waited.
    """

    def __init__(self) -> None:
        self._place = MobileHistory(initial=np.inf)
        self._tickets = 0

    def due(self, roster: Roster, idle: Bools | None = None) -> Bools:
        """[mobile]: whether it is its turn. A cell has as many turns as usable subchannels.

        idle: [mobile], those that take no turn because no data waits for them.
        """
        waiting = np.ones(len(roster), bool) if idle is None else ~idle
        if not roster.crowded:
            return waiting
        queue = self.queue(roster)
        queue = queue.keep(waiting[queue.items])
        ahead = np.zeros(len(roster), np.int64)
        ahead[queue.items] = np.arange(len(queue.items)) - queue.start[queue.owners]
        turns: Ints = roster.allowed.sum(axis=1)
        return waiting & (ahead < turns[roster.anchor])

    def queue(self, roster: Roster) -> Ragged:
        """cell -> its mobiles, the longest waiting first."""
        return Ragged(roster.members.start, np.lexsort((self._place.of(roster), roster.anchor)))

    def record(self, allocation: Allocation) -> None:
        """Send the served mobiles to the back of their queues."""
        if allocation.roster.crowded:
            place = self._place.of(allocation.roster)
            served = allocation.served
            order = np.lexsort((place, served))
            moved = order[(served | np.isinf(place))[order]]
            place[moved] = self._tickets + np.arange(len(moved))
            self._tickets += len(moved)
