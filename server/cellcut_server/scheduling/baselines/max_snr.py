"""`local` for a whole network at once. Its plain twin is the one that agents fall back on."""

import numpy as np
from numpy import float32

from cellcut import Frame
from cellcut.arrays import Bools, Ints, Singles
from cellcut.local.max_snr import Local
from cellcut.simd.jit import shared_kernel
from cellcut.simd.logarithms import from_db, log2_1p
from cellcut.simd.threads import in_ranges
from cellcut.simd.vectors import WIDTH, load, padded, store
from cellcut_server.scheduling.assignment import assign, workspace


class CompiledLocal(Local):
    def __init__(self) -> None:
        super().__init__()
        # [mobile, subchannel], or empty: what is added to the SNR, and then to the rate.
        self.offset_db: Singles = np.zeros((0, 0), float32)
        self.bonus = self.offset_db

    def best_subchannels(self, frame: Frame, due: Bools, orders: Ints) -> Ints:
        roster = frame.roster
        subchannel = np.full(len(roster), -1)
        given = (*roster.members, due, roster.allowed, orders, frame.snr_db)
        added = (self.offset_db, self.bonus)
        in_ranges(_assign_cells, len(orders), frame.snr_db.size, subchannel, *given, *added)
        return subchannel


@shared_kernel
def _assign_cells(
    first_cell: int,
    last_cell: int,
    subchannel: Ints,
    first: Ints,
    members: Ints,
    due: Bools,
    allowed: Bools,
    orders: Ints,
    snr_db: Singles,
    offset_db: Singles,
    bonus: Singles,
) -> None:
    """Fill in `subchannel`. first, members: the two parts of Roster.members."""
    subchannels = allowed.shape[1]
    rate = np.empty((subchannels, padded(subchannels)), float32)  # [i, subchannel]
    value = np.zeros_like(rate)  # [i, place]: the same on the usable ones, in the cell's order
    mobiles, usable = np.empty(subchannels, np.uint32), np.empty(subchannels, np.uint32)
    work = workspace(subchannels)
    for cell in range(first_cell, last_cell):
        rows = places = 0
        for n in orders[cell]:
            usable[places] = n
            places += allowed[cell, n]
        for m in members[first[cell] : first[cell + 1]]:
            if due[m]:
                for n in range(0, subchannels, WIDTH):
                    level_db = load(snr_db, m, n)
                    if len(bonus):
                        level_db += load(offset_db, m, n)
                    bits = log2_1p(from_db(level_db))
                    store(rate, rows, n, bits + load(bonus, m, n) if len(bonus) else bits)
                mobiles[rows] = m
                rows += 1
        for i in range(rows):
            for place in range(places):
                value[i, place] = rate[i, usable[place]]
        assign(value, rows, places, work)
        for i in range(rows):
            subchannel[mobiles[i]] = usable[work.column_of[i]]
