"""The paper's schemes: cluster the mobiles (P1), then give each cluster a subchannel (P2)."""

import numpy as np

from cellcut import Allocation, Frame, Weights
from cellcut.turns import Turns
from cellcut_server.scheduling import p1, p2


class TwoPhase:
    """ICIC1, ICIC2, BSC1 or BSC2 of Table VI."""

    def __init__(self, weights: Weights, *, cooperate: bool, max_snr: bool) -> None:
        self._weights = p1.WeightTable.of(weights, cooperate)
        self._cooperate = cooperate
        self._max_snr = max_snr
        self._turns = Turns()

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        roster = frame.roster
        # Each mobile's place in the "arbitrary order" of Table III, and its tie-break.
        shuffles, ties = rng.random((2, len(roster)))
        order = p1.shuffled(shuffles)
        if roster.crowded:
            # Those whose turn it is go first. The others get in only where SDMA makes room.
            due, queue = self._turns.due(roster, frame.idle), self._turns.queue(roster).items
            order = np.concatenate((order[due[order]], queue[~due[queue]]))
        if (idle := frame.idle) is not None:
            order = order[~idle[order]]

        cluster = p1.cut(roster, self._weights, order, ties)
        if self._max_snr:
            subchannel = p2.assign_max_snr(cluster, frame.rate(), roster.mask_class)
        else:
            subchannel = p2.assign_random(cluster, roster.mask_class, rng)
        partners = p1.partners(roster, cluster) if self._cooperate else None

        allocation = Allocation.from_subchannels(roster, subchannel, partners)
        self._turns.record(allocation)
        return allocation
