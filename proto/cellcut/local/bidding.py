"""Gives each subchannel of a cell to the mobile with the largest weighted rate on it."""

import numpy as np

from cellcut.arrays import Bools, Floats, Ints, Singles
from cellcut.simd.jit import inner, kernel
from cellcut.simd.vectors import WIDTH, filled, larger, load, padded, store, where


@kernel
def share_out(
    first: Ints,
    members: Ints,
    usable: Bools,
    rate: Singles,
    weights: Floats,
    wanted: Floats,
    orders: Ints,
) -> Ints:
    """[cell, subchannel]: the mobile, or -1.

    first, members: the two parts of Roster.members. wanted: [mobile], the summed rate that would
    empty its queue; empty if all buffers are full. orders: from `subchannel_orders`, for queues.

    With queues, the best grants are made first and taken off `wanted`. Once a mobile wants no more,
    the others bid again for what is left.
    """
    cells, subchannels = usable.shape
    holder = np.full((cells, subchannels), -1)
    bids = np.empty((2, padded(subchannels)), np.float32)
    for cell in range(cells):
        mobiles = members[first[cell] : first[cell + 1]]
        _collect_bids(bids, mobiles, rate, weights, wanted)
        if not len(wanted):
            for n in range(subchannels):
                holder[cell, n] = int(bids[1, n]) if usable[cell, n] else -1
            continue
        while True:
            best, most = -1, np.float32(-1)
            for n in orders[cell]:
                if usable[cell, n] and holder[cell, n] < 0 and bids[0, n] > most:
                    best, most = n, bids[0, n]
            if best < 0:
                break
            m = holder[cell, best] = int(bids[1, best])
            wanted[m] -= rate[m, best]
            if wanted[m] <= 0:
                _collect_bids(bids, mobiles, rate, weights, wanted)
    return holder


@inner
def _collect_bids(
    bids: Singles, mobiles: Ints, rate: Singles, weights: Floats, wanted: Floats
) -> None:
    """bids: [2, subchannel], the largest weighted rate and whose it is; -1 if nobody bids."""
    for n in range(0, rate.shape[1], WIDTH):
        most = whose = filled(np.float32(-1))
        for m in mobiles:
            if not len(wanted) or wanted[m] > 0:
                here = load(rate, m, n) * weights[m]
                most, whose = larger(here, most), where(here > most, m, whose)
        store(bids, 0, n, most)
        store(bids, 1, n, whose)
