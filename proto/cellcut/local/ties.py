"""Breaks ties between equally good subchannels at random, and differently in each cell.

With wideband reports all subchannels tie. Cells that then took the first ones would all collide.
"""

import numpy as np

from cellcut.arrays import Ints
from cellcut.roster import Roster

# SplitMix64's increment, and the multipliers of its finalizer.
_STEP, _FIRST, _SECOND = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], "u8"
)


def subchannel_orders(roster: Roster, rng: np.random.Generator) -> Ints:
    """[cell, place]: each cell's subchannels in a random order. The earlier one wins a tie.

    A cell's id goes into its order, so it differs even from that of an agent with the same seed.
    """
    draw = np.uint64(rng.random() * 2**53)
    x = (roster.cell_digests ^ draw)[:, None] + np.arange(roster.subchannels, dtype="u8") * _STEP
    x = (x ^ x >> np.uint64(30)) * _FIRST
    return np.argsort((x ^ x >> np.uint64(27)) * _SECOND, axis=1)
