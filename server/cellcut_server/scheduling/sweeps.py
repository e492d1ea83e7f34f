"""The order in which the joint schemes visit cells, and where they may stop."""

from collections.abc import Callable, Iterator

import numpy as np

from cellcut import Roster
from cellcut.arrays import Ints

# A search may stop after any cell, but it looks at the clock only this often.
_CELLS_BETWEEN_LOOKS = 5


def sweep(
    roster: Roster, rng: np.random.Generator, out_of_time: Callable[[], bool]
) -> Iterator[Ints]:
    """Every serving cell once, a few at a time, for as long as there is time.

    The order is random, so that a tight budget does not always skip the same cells.
    """
    cells = rng.permutation(roster.serving_cells)
    for first in range(0, len(cells), _CELLS_BETWEEN_LOOKS):
        if out_of_time():
            return
        yield cells[first : first + _CELLS_BETWEEN_LOOKS]
