"""The paper's schemes: cluster the mobiles (P1), then give each cluster a subchannel (P2)."""

from typing import NamedTuple

import numpy as np

from cellcut import Allocation, Frame, Roster, Weights
from cellcut.arrays import Bools, Floats, Ints, Ragged
from cellcut.turns import Turns
from cellcut_server.scheduling import p1, p2


class _Cut(NamedTuple):
    cluster: Ints  # [mobile]
    partners: Ragged | None


class TwoPhase:
    """ICIC1, ICIC2, BSC1 or BSC2 of Table VI."""

    def __init__(self, weights: Weights, *, cooperate: bool, max_snr: bool) -> None:
        self._weights = p1.WeightTable.of(weights, cooperate)
        self._cooperate = cooperate
        self._max_snr = max_snr
        self._turns = Turns()
        self._ahead: tuple[Roster, bytes, _Cut] | None = None  # with the draws that it is for

    def look_ahead(self, roster: Roster, rng: np.random.Generator) -> None:
        """P1 needs no SNR, so it can be solved before the reports come."""
        draws = rng.random((2, len(roster)))
        self._ahead = roster, draws.tobytes(), self._cut(roster, None, draws)

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        roster, idle, ahead = frame.roster, frame.idle, self._ahead
        draws, self._ahead = rng.random((2, len(roster))), None
        if ahead is not None and idle is None and ahead[:2] == (roster, draws.tobytes()):
            cluster, partners = ahead[2]
        else:
            cluster, partners = self._cut(roster, idle, draws)
        if self._max_snr:
            subchannel = p2.assign_max_snr(cluster, frame.rate(), roster.mask_class)
        else:
            subchannel = p2.assign_random(cluster, roster.mask_class, rng)

        allocation = Allocation.from_subchannels(roster, subchannel, partners)
        self._turns.record(allocation)
        return allocation

    def _cut(self, roster: Roster, idle: Bools | None, draws: Floats) -> _Cut:
        """draws: [2, mobile], for its place in the "arbitrary order" of Table III, and for ties."""
        order = p1.shuffled(draws[0])
        if roster.crowded:
            # Those whose turn it is go first. The others get in only where SDMA makes room.
            due, queue = self._turns.due(roster, idle), self._turns.queue(roster).items
            order = np.concatenate((order[due[order]], queue[~due[queue]]))
        if idle is not None:
            order = order[~idle[order]]
        cluster = p1.cut(roster, self._weights, order, draws[1])
        return _Cut(cluster, p1.partners(roster, cluster) if self._cooperate else None)
