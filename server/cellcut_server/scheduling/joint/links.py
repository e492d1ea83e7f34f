"""Which links, from another cell to a mobile, are modelled one by one, and the indices into them.

A mobile has a link from each of its neighbors, from each cell whose level it reports, and from the
cells adjacent to its anchor.
"""

from typing import Any, NamedTuple

import numpy as np

from cellcut import Roster
from cellcut.arrays import Bools, Bytes, Ints, Ragged
from cellcut.simd.jit import inner, kernel
from cellcut_server.scheduling.adjacency import Relations, insert, strongest

_MOST_ADJACENT = 8  # a hexagon has 6, and irregular sites more. In `make constants`, 3 cost 0.3 dB

# Where a link's cell lies: in the mobile's diversity set; on the far side from the mobile's
# neighbors, being adjacent to none of them; or neither.
NEIGHBOR, BEHIND, BESIDE = range(3)


class Links(NamedTuple):
    """What the kernels need. It is all uint32, which numba need not check for negative indices."""

    cells: Ragged  # mobile -> cells, in order; a link is a position in this
    mobile: Ints  # [link]
    of_cell: Ragged  # cell -> its links, by their mobiles' anchors and then in order
    # The same, but only to mobiles that could be partners: they have the cell as a neighbor, and
    # both it and their anchor can send jointly.
    candidates: Ragged
    # [link, 2]: the range of `candidates` items that lead back, from the mobile's anchor to
    # mobiles of the link's cell. Empty, unless the link is a candidate itself.
    reverse: Ints
    row: Ints  # [link]: its row of Levels.shape


class LinkKinds(NamedTuple):
    """What the roster says about each link."""

    wideband: Ints  # [wideband_cells item]: its link
    subband: Ints  # [subband_cells item]: its link
    side: Bytes  # [link]: NEIGHBOR, BEHIND or BESIDE


def find_links(roster: Roster, relations: Relations) -> tuple[Links, LinkKinds]:
    adjacent = strongest(*relations.cells, relations.mobiles, _MOST_ADJACENT)
    listed = (*roster.neighbors, *roster.wideband_cells, *roster.subband_cells)
    start, cell, mobile, side, wideband, subband = _list_links(roster.anchor, *listed, *adjacent)
    by_anchor = (roster.anchor, roster.members.items, roster.joint_transmission)
    first, of_cell, first_candidate, candidates, reverse = _index(
        start, cell, mobile, side, *by_anchor
    )
    row: Any = np.zeros(len(cell), np.uint32)
    row[subband] = np.arange(1, len(subband) + 1)
    by_cell = Ragged(first, of_cell), Ragged(first_candidate, candidates)
    links = Links(Ragged(start, cell), mobile, *by_cell, reverse, row)
    return links, LinkKinds(wideband, subband, side)


@kernel
def _list_links(
    anchor: Ints,
    first_neighbor: Ints,
    neighbors: Ints,
    first_wideband: Ints,
    wideband: Ints,
    first_subband: Ints,
    subband: Ints,
    first_adjacent: Ints,
    adjacent: Ints,
) -> tuple[Any, ...]:
    """Links.cells in its two parts, Links.mobile, and LinkKinds from its end."""
    most = len(neighbors) + len(wideband) + len(subband) + _MOST_ADJACENT * len(anchor)
    start, side = np.zeros(len(anchor) + 1, np.uint32), np.empty(most, np.uint8)
    cell, mobile = np.empty(most, np.uint32), np.empty(most, np.uint32)
    wideband_link, subband_link = np.empty_like(wideband), np.empty_like(subband)
    # [cell]: the latest mobile with a link from it, and with a neighbor next to it; and that link.
    linked_to, is_beside = np.full((2, len(first_adjacent)), -1)
    link_of, end = np.empty_like(linked_to), 0
    for m in range(len(anchor)):
        first = end
        own = neighbors[first_neighbor[m] : first_neighbor[m + 1]]
        for cells in (
            adjacent[first_adjacent[anchor[m]] : first_adjacent[anchor[m] + 1]],
            own,
            wideband[first_wideband[m] : first_wideband[m + 1]],
            subband[first_subband[m] : first_subband[m + 1]],
        ):
            for other in cells:
                if linked_to[other] != m:
                    linked_to[other], end = m, insert(cell, first, end, other)
        start[m + 1] = end

        for neighbor in own:
            for k in range(first_adjacent[neighbor], first_adjacent[neighbor + 1]):
                is_beside[adjacent[k]] = m
        for link in range(first, end):
            mobile[link], link_of[cell[link]] = m, link
            side[link] = BEHIND if len(own) and is_beside[cell[link]] != m else BESIDE
        for neighbor in own:
            side[link_of[neighbor]] = NEIGHBOR
        for k in range(first_wideband[m], first_wideband[m + 1]):
            wideband_link[k] = link_of[wideband[k]]
        for k in range(first_subband[m], first_subband[m + 1]):
            subband_link[k] = link_of[subband[k]]
    return start, cell[:end], mobile[:end], side[:end], wideband_link, subband_link


@kernel
def _index(
    start: Ints,
    cell: Ints,
    mobile: Ints,
    side: Bytes,
    anchor: Ints,
    by_anchor: Ints,
    can_join: Bools,
) -> tuple[Any, ...]:
    """Links.of_cell and Links.candidates in their two parts each, and Links.reverse."""
    is_candidate = np.empty(len(cell), np.bool_)
    firsts = np.zeros((2, len(can_join) + 1), np.int64)
    for link in range(len(cell)):
        both_can = can_join[cell[link]] & can_join[anchor[mobile[link]]]
        is_candidate[link] = both_can & (side[link] == NEIGHBOR)
        firsts[0, cell[link] + 1] += 1
        firsts[1, cell[link] + 1] += is_candidate[link]
    for c in range(len(can_join)):
        firsts[0, c + 1] += firsts[0, c]
        firsts[1, c + 1] += firsts[1, c]

    of_cell, candidates = np.empty_like(cell), np.empty(firsts[1, -1], np.uint32)
    leads_to, ends = np.empty(len(candidates), np.int64), firsts.copy()  # its mobile's anchor
    for m in by_anchor:
        for link in range(start[m], start[m + 1]):
            c = cell[link]
            of_cell[ends[0, c]] = link
            ends[0, c] += 1
            if is_candidate[link]:
                candidates[ends[1, c]], leads_to[ends[1, c]] = link, anchor[m]
                ends[1, c] += 1

    reverse = np.zeros((len(cell), 2), np.uint32)
    for k, link in enumerate(candidates):
        if k and (cell[link], leads_to[k]) == (cell[candidates[k - 1]], leads_to[k - 1]):
            earlier = candidates[k - 1]  # between the same two cells
            reverse[link, 0], reverse[link, 1] = reverse[earlier, 0], reverse[earlier, 1]
        else:
            first, last = firsts[1, leads_to[k]], firsts[1, leads_to[k] + 1]
            reverse[link, 0] = _first_from(leads_to, first, last, cell[link])
            reverse[link, 1] = _first_from(leads_to, first, last, cell[link] + 1)
    starts = firsts.astype(np.uint32)
    return starts[0], of_cell, starts[1], candidates, reverse


@inner
def _first_from(values: Ints, first: int, last: int, least: int) -> int:
    """The first place in the sorted values[first:last] that holds `least` or more."""
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if values[middle] < least else (first, middle)
    return first
