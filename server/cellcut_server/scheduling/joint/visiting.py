"""The order in which a search visits the cells, and which of them it may visit at the same time.

Cells that lie together form a part, and are visited one after another, which keeps their data in
the processor's cache. Parts that touch none of the same mobiles form a wave. Those of a wave can
run on several cores and give what they would give on one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cellcut import Roster
from cellcut.arrays import Bools, Ints, Ragged
from cellcut.simd.jit import kernel
from cellcut.simd.threads import side_by_side, thread_count
from cellcut_server.scheduling.adjacency import Relations
from cellcut_server.scheduling.joint.links import Links

PART = 20  # cells, so that the paper's 19 are one part. They take about 0.2 ms
# Parts at most, since the clock is checked only between two waves. At 1,027 cells, 8 were a few
# percent slower. Both numbers decide the order of the cells, and so the allocations.
_WAVE = 12


class Waves:
    def __init__(self, roster: Roster, relations: Relations, links: Links) -> None:
        cells = roster.serving_cells
        if len(cells) <= PART:
            self._cells, self._part_start = cells, np.array([0, len(cells)])
            self._first_parts = [0, 1] if len(cells) else [0]
            return
        graph = (relations.mobiles, relations.cells.items, relations.cells.start)
        size = len(roster.cell_ids)
        order = reverse_cuthill_mckee(sparse.csr_array(graph, (size, size)), symmetric_mode=True)
        cells = _in_parts(order.astype(np.int64), roster.members.lengths > 0, *relations.cells)
        reach = (roster.anchor, *roster.members, *links.cells, *links.of_cell, links.mobile)
        wave = _wave_of_each_part(cells, *reach)
        parts = Ragged(np.append(np.arange(0, len(cells), PART), len(cells)), cells)
        self._part_start, self._cells = parts.take(np.argsort(wave, kind="stable"))
        self._first_parts = [0, *np.bincount(wave).cumsum().tolist()]

    def sweep(self, rng: np.random.Generator) -> list[Ragged]:
        """Each serving cell once: for each wave, part -> its cells, in a random order.

        The start is random too, so that a tight budget does not always skip the same cells.
        """
        cells = _shuffled(self._cells, self._part_start, rng.random(len(self._cells)))
        firsts = self._first_parts
        waves = [
            Ragged(self._part_start[firsts[k] : firsts[k + 1] + 1], cells)
            for k in range(len(firsts) - 1)
        ]
        start = int(rng.random() * len(waves))
        return waves[start:] + waves[:start]


def visit_wave(visit: Callable[..., None], wave: Ragged, *arguments: Any) -> None:
    """Call visit(next_part, *wave, *arguments) on each thread. They share the parts out."""
    parts, next_part = len(wave.start) - 1, np.zeros(1, np.int64)
    threads = min(parts, thread_count()) if parts > 1 else 1
    side_by_side(visit, [(next_part, *wave, *arguments)] * threads)


@kernel
def _shuffled(cells: Ints, part_start: Ints, draws: Any) -> Ints:
    """Within each part, by Fisher and Yates."""
    order = np.empty_like(cells)
    for part in range(len(part_start) - 1):
        for k in range(part_start[part], part_start[part + 1]):
            place = part_start[part] + int(draws[k] * (k - part_start[part] + 1))
            order[k] = order[place]
            order[place] = cells[k]
    return order


@kernel
def _in_parts(order: Ints, serves: Bools, first_related: Ints, related: Ints) -> Ints:
    """The serving cells. Each part grows, breadth first, from the first that is left in `order`."""
    is_left, cells = serves.copy(), np.empty(serves.sum(), np.int64)
    taken = 0
    for seed in order:
        if is_left[seed]:
            full, grown = (taken // PART + 1) * PART, taken
            cells[taken], is_left[seed], taken = seed, False, taken + 1
            while grown < taken:
                for cell in related[first_related[cells[grown]] : first_related[cells[grown] + 1]]:
                    if is_left[cell] and taken < full:
                        cells[taken], is_left[cell], taken = cell, False, taken + 1
                grown += 1
    return cells


@kernel
def _wave_of_each_part(
    cells: Ints,
    anchor: Ints,
    first_member: Ints,
    members: Ints,
    first_link: Ints,
    link_cell: Ints,
    first_of_cell: Ints,
    of_cell: Ints,
    link_mobile: Ints,
) -> Ints:
    """The first wave with room, in which no other part touches a cell that this one touches.

    A cell touches itself, the cells that its mobiles have links from, and those it has links to.
    """
    parts = -(-len(cells) // PART)
    wave, size = np.empty(parts, np.int64), np.zeros(parts, np.int64)
    is_touched = np.zeros((parts, len(first_member) - 1), np.bool_)  # [wave, cell]
    touched_by = np.full(len(first_member) - 1, -1)  # the latest part
    for part in range(parts):
        for cell in cells[part * PART : (part + 1) * PART]:
            touched_by[cell] = part
            for m in members[first_member[cell] : first_member[cell + 1]]:
                for link in range(first_link[m], first_link[m + 1]):
                    touched_by[link_cell[link]] = part
            for k in range(first_of_cell[cell], first_of_cell[cell + 1]):
                touched_by[anchor[link_mobile[of_cell[k]]]] = part
        touched = np.flatnonzero(touched_by == part)
        for w in range(parts):
            fits = size[w] < _WAVE
            for cell in touched[: len(touched) * fits]:
                fits &= not is_touched[w, cell]
            if fits:
                wave[part] = w
                break
        size[wave[part]] += 1
        for cell in touched:
            is_touched[wave[part], cell] = True
    return wave
