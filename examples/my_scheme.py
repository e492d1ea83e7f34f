"""A scheme of your own. From this folder: cellcut compare --schemes bsc2,my_scheme:WeakestFirst"""

import numpy as np

from cellcut import Allocation, Frame


class WeakestFirst:
    """Mobiles choose in turn, the weakest first, and avoid what their neighbor cells have taken."""

    def __init__(self, avoidance_db: float = 6.0):  # try --settings avoidance_db=10
        self.avoidance_db = avoidance_db

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        roster = frame.roster
        taken = np.zeros_like(roster.allowed)  # [cell, subchannel]
        subchannel = np.full(len(roster), -1)  # -1 leaves a mobile unserved

        for mobile in np.argsort(frame.snr_db.mean(axis=1)):
            cell = roster.anchor[mobile]
            free = np.flatnonzero(roster.allowed[cell] & ~taken[cell])
            if len(free):
                clashes = taken[roster.neighbors.row(mobile)].sum(axis=0)
                worth_db = frame.snr_db[mobile] - self.avoidance_db * clashes
                subchannel[mobile] = free[worth_db[free].argmax()]
                taken[cell, subchannel[mobile]] = True

        return Allocation.from_subchannels(roster, subchannel)
