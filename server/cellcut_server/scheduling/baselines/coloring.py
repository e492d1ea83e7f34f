"""Three colors for the cells, from the neighbor relations that their mobiles report."""

import heapq

import numpy as np

from cellcut import Roster
from cellcut.arrays import Ints
from cellcut_server.scheduling.adjacency import cell_relations

COLORS = 3
_REPAIR_ROUNDS = 4  # not tuned: a bound on the work. A hexagonal grid needs none


def color_cells(roster: Roster) -> Ints:
    """[cell]: 0, 1 or 2, such that few mobiles have a neighbor of their anchor's color.

    The cell with the least choice is colored next (Brelaz's DSatur), which finds the classical
    pattern on a hexagonal grid. Where three colors are too few, the weakest relations give way.
    """
    related, mobiles = cell_relations(roster)
    color: Ints = np.full(len(roster.cell_ids), -1)
    clashes = np.zeros((len(color), COLORS))  # what each color would cost each cell
    used = np.zeros(COLORS)

    def paint(cell: int, sign: int) -> Ints:
        row = slice(related.start[cell], related.start[cell + 1])
        clashes[related.items[row], color[cell]] += sign * mobiles[row]
        used[color[cell]] += sign
        return related.items[row]

    serving = set(roster.serving_cells.tolist())
    queue = [(0.0, 0.0, cell) for cell in sorted(serving)]
    while queue:
        *_, cell = heapq.heappop(queue)
        if color[cell] < 0:
            color[cell] = np.lexsort((used, clashes[cell]))[0]
            for other in serving.intersection(paint(cell, 1).tolist()):
                least, second, _ = sorted(clashes[other])
                heapq.heappush(queue, (least - second, -clashes[other].sum(), other))

    for cell in np.tile(roster.serving_cells, _REPAIR_ROUNDS):
        if clashes[cell].min() < clashes[cell, color[cell]]:
            paint(cell, -1)
            color[cell] = clashes[cell].argmin()
            paint(cell, 1)
    color[color < 0] = 0  # cells without mobiles
    return color
