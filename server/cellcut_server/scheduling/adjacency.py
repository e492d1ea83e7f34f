"""Which cells are adjacent, as their mobiles' diversity sets show it."""

from typing import Any, NamedTuple

import numpy as np

from cellcut import Roster
from cellcut.arrays import Ints, Ragged
from cellcut.simd.jit import inner, kernel


class Relations(NamedTuple):
    cells: Ragged  # cell -> the cells that it is related to, in order
    mobiles: Ints  # [item]: how many mobiles of either cell have the other as a neighbor


def cell_relations(roster: Roster) -> Relations:
    start, cells, count = _relations(roster.anchor, *roster.neighbors, len(roster.cell_ids))
    return Relations(Ragged(start, cells), count)


@kernel
def _relations(anchor: Ints, first: Ints, neighbors: Ints, cells: int) -> tuple[Ints, Ints, Ints]:
    # Each pair of an anchor and a neighbor is filed under both.
    ends = np.zeros(cells + 1, np.int64)
    for m in range(len(anchor)):
        for k in range(first[m], first[m + 1]):
            ends[anchor[m] + 1] += 1
            ends[neighbors[k] + 1] += 1
    for cell in range(cells):
        ends[cell + 1] += ends[cell]
    filed = np.empty(ends[cells], np.int64)
    for m in range(len(anchor)):
        for k in range(first[m], first[m + 1]):
            for cell, other in ((anchor[m], neighbors[k]), (neighbors[k], anchor[m])):
                filed[ends[cell]] = other
                ends[cell] += 1

    start, related, count = np.zeros(cells + 1, np.int64), filed.copy(), filed.copy()
    times = np.zeros(cells, np.int64)
    for cell in range(cells):
        end = start[cell]
        for other in filed[ends[cell - 1] if cell else 0 : ends[cell]]:
            if not times[other]:
                end = insert(related, start[cell], end, other)
            times[other] += 1
        for k in range(start[cell], end):
            count[k], times[related[k]] = times[related[k]], 0
        start[cell + 1] = end
    return start, related[: start[cells]], count[: start[cells]]


@kernel
def strongest(start: Ints, cells: Ints, count: Ints, most: int) -> tuple[Ints, Ints]:
    """From the parts of Relations, those of a Ragged: each cell's strongest. The first win ties."""
    kept_start, kept = np.zeros_like(start), np.empty_like(cells)
    for cell in range(len(start) - 1):
        end = kept_start[cell]
        for k in range(start[cell], start[cell + 1]):
            stronger = 0
            for j in range(start[cell], start[cell + 1]):
                stronger += count[j] + (j < k) > count[k]
                if stronger == most:
                    break
            kept[end] = cells[k]
            end += stronger < most
        kept_start[cell + 1] = end
    return kept_start, kept[: kept_start[-1]]


@inner
def insert(values: Any, first: int, end: int, value: int) -> int:
    """Into the sorted values[first:end], which lack it. Returns the new end."""
    place = end
    while place > first and values[place - 1] > value:
        values[place] = values[place - 1]
        place -= 1
    values[place] = value
    return end + 1
