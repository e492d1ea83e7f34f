"""Phase one: edge weights (Table II) and the MAX k-CUT heuristic (Table III).

The edges are never listed. A weight depends only on the two mobiles' anchors, neighbors and edge
flags, so what a cluster would cost a mobile adds up in a few rows for each cell. Time and memory
grow linearly with the network. `reference.py` is the plain version.
"""

from typing import NamedTuple

import numpy as np

from cellcut import Roster, Weights
from cellcut.arrays import Bools, Floats, Ints, Ragged
from cellcut.simd.jit import kernel
from cellcut.simd.reductions import find, least_of
from cellcut.simd.vectors import WIDTH, load, padded, store

_APART = 3  # more than two edge flags add up to


class WeightTable(NamedTuple):
    """Table II, as what each relation between two mobiles adds to w_N."""

    unrelated: float  # w_N itself
    sdma: float
    # [0]: one hears the other's anchor. [1]: what it adds when the other does so too. The column is
    # the sum of the two mobiles' kinds: 1 at the edge, plus _APART without joint transmission.
    heard: Floats

    @classmethod
    def of(cls, weights: Weights, cooperate: bool) -> "WeightTable":
        interference = np.array([weights.w_0, weights.w_1, weights.w_2], float)
        one_way = np.maximum(interference, weights.w_n)
        both_ways = weights.w_b if cooperate else interference
        mutual = np.concatenate(
            [each - one_way for each in (both_ways, interference, interference)]
        )
        heard = np.array([np.tile(one_way - weights.w_n, 3), mutual])
        return cls(float(weights.w_n), float(weights.w_s - weights.w_n), heard)


@kernel
def shuffled(draws: Floats) -> Ints:
    """A random order of the mobiles (Fisher-Yates), from one uniform draw each."""
    order = np.empty(len(draws), np.int64)
    for mobile in range(len(draws)):
        place = int(draws[mobile] * (mobile + 1))
        order[mobile] = order[place]
        order[place] = mobile
    return order


def cut(roster: Roster, weights: WeightTable, order: Ints, ties: Floats) -> Ints:
    """Put each mobile, in `order`, into the cluster where it adds the least weight (Table III).

    ties: [mobile], uniform in [0, 1): picks among equally good clusters.
    Returns [mobile]: its cluster, or -1 if none can take it. There is one cluster a subchannel.

    w_A counts as infinite: a cluster takes a second mobile of one cell only by SDMA, and none
    from a cell that may not use the subchannel with the cluster's number.
    """
    return _cut(
        roster.anchor,
        roster.edge,
        roster.neighbors,
        roster.sdma_with,
        roster.antennas,
        roster.joint_transmission,
        roster.allowed,
        weights,
        order,
        ties,
    )


@kernel
def _cut(
    anchor: Ints,
    edge: Bools,
    neighbors: Ragged,
    sdma_with: Ragged,
    antennas: Ints,
    can_join: Bools,
    allowed: Bools,
    weights: WeightTable,
    order: Ints,
    ties: Floats,
) -> Ints:
    cells, clusters = allowed.shape
    cluster = np.full(len(anchor), -1)
    # [1, cluster]: w_N for each mobile in it, and what it would cost the mobile at hand.
    base, cost = np.zeros((1, padded(clusters))), np.empty((1, padded(clusters)))
    taken = np.zeros((cells, clusters), np.int16)  # how many mobiles the cell has in the cluster
    closed = np.full((cells, padded(clusters)), np.inf)  # [cell, cluster]: w_A
    for row in range(cells):
        for i in range(clusters):
            closed[row, i] = 0 if allowed[row, i] else np.inf
    # [2 x cell + edge, cluster]: the weight between the cell's mobiles and one who hears the cell.
    loudness = np.zeros((2 * cells, padded(clusters)))
    # For each cell, the placed mobiles who hear it: hearers[first[cell]:last[cell]]. Each is its
    # anchor, kind and cluster, which spares a large network three look-ups in far memory.
    hearers = np.empty((len(neighbors.items), 3), np.uint32)
    first = np.zeros(cells + 1, np.int64)
    for neighbor in neighbors.items:
        first[neighbor + 1] += 1
    first = np.cumsum(first)
    last = first.copy()
    heard_by = np.full(cells, -1)  # the latest mobile to hear each cell

    # Gathered beforehand, when the processor can wait for many far look-ups at once.
    about, tie = np.empty((len(order), 4), np.uint32), np.empty(len(order))
    for step in range(len(order)):
        mobile = order[step]
        about[step, 0], about[step, 1], tie[step] = anchor[mobile], edge[mobile], ties[mobile]
        about[step, 2], about[step, 3] = neighbors.start[mobile], neighbors.start[mobile + 1]

    for step in range(len(order)):
        mobile, cell, at_edge = order[step], about[step, 0], about[step, 1]
        heard = range(about[step, 2], about[step, 3])
        for i in range(0, clusters, WIDTH):
            store(cost, 0, i, load(base, 0, i) + load(closed, cell, i))
        group = mobile if len(sdma_with.items) else 0
        for k in range(sdma_with.start[group], sdma_with.start[group + 1]):
            i, mates = cluster[sdma_with.items[k]], 0
            for j in range(sdma_with.start[group], sdma_with.start[group + 1]):
                mates += cluster[sdma_with.items[j]] == i
            if i >= 0 and mates == taken[cell, i] < antennas[cell]:
                cost[0, i] = base[0, i] + mates * weights.sdma
        for k in heard:
            heard_by[neighbors.items[k]] = mobile
            for i in range(0, clusters, WIDTH):
                store(
                    cost,
                    0,
                    i,
                    load(cost, 0, i) + load(loudness, 2 * neighbors.items[k] + at_edge, i),
                )
        kind = np.uint32(at_edge + _APART * (not can_join[cell]))
        for k in range(first[cell], last[cell]):
            both_ways = int(heard_by[hearers[k, 0]] == mobile)
            cost[0, hearers[k, 2]] += weights.heard[both_ways, kind + hearers[k, 1]]

        least = least_of(cost, 0)
        if least < np.inf:
            seeds_a_cluster = step < clusters and cost[0, step] < np.inf  # step 2 of Table III
            chosen = cluster[mobile] = step if seeds_a_cluster else find(cost, 0, least, tie[step])
            base[0, chosen] += weights.unrelated
            taken[cell, chosen] += 1
            closed[cell, chosen] = np.inf
            loudness[2 * cell, chosen] += weights.heard[0, at_edge]
            loudness[2 * cell + 1, chosen] += weights.heard[0, at_edge + 1]
            for k in heard:
                place = last[neighbors.items[k]]
                hearers[place, 0], hearers[place, 1], hearers[place, 2] = cell, kind, chosen
                last[neighbors.items[k]] += 1
    return cluster


def partners(roster: Roster, cluster: Ints) -> Ragged:
    """mobile -> C_m: the mobiles in its cluster that a w_B edge joins it to."""
    shape = roster.allowed.shape
    cluster = np.where(roster.joint_transmission[roster.anchor], cluster, -1)
    return Ragged(*_partners(roster.anchor, roster.neighbors, cluster, *shape))


@kernel
def _partners(
    anchor: Ints, neighbors: Ragged, cluster: Ints, cells: int, clusters: int
) -> tuple[Ints, Ints]:
    # The mobiles of each cell in each cluster, as linked lists. Only SDMA makes them longer than 1.
    head, following = np.full((cells, clusters), -1), np.empty_like(cluster)
    for mobile in range(len(anchor) - 1, -1, -1):
        if cluster[mobile] >= 0:
            following[mobile] = head[anchor[mobile], cluster[mobile]]
            head[anchor[mobile], cluster[mobile]] = mobile

    start = np.zeros(len(anchor) + 1, np.int64)
    found = []
    for mobile in range(len(anchor)):
        for k in range(neighbors.start[mobile], neighbors.start[mobile + 1]):
            other = head[neighbors.items[k], cluster[mobile]] if cluster[mobile] >= 0 else -1
            while other >= 0:
                for j in range(neighbors.start[other], neighbors.start[other + 1]):
                    if neighbors.items[j] == anchor[mobile]:
                        found.append(other)
                other = following[other]
        start[mobile + 1] = len(found)
    return start, np.array(found, np.int64)
