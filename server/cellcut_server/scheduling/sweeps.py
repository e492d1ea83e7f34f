"""The order in which the joint schemes visit cells, and where they may stop."""

from collections.abc import Callable, Iterator

import numpy as np

from cellcut.arrays import Ints

# A search may stop after any cell, but it looks at the clock only this often.
_CELLS_BETWEEN_LOOKS = 20


def sweep(cells: Ints, rng: np.random.Generator, out_of_time: Callable[[], bool]) -> Iterator[Ints]:
    """Each of `cells` once, a few at a time, for as long as there is time.

    Cells that are listed together are visited together, which keeps their data in the processor's
    cache. The start is random, so that a tight budget does not always skip the same cells.
    """
    parts = -(-len(cells) // _CELLS_BETWEEN_LOOKS)
    start = int(rng.random() * parts)
    for part in range(start, start + parts):
        if out_of_time():
            return
        first = part % parts * _CELLS_BETWEEN_LOOKS
        yield rng.permutation(cells[first : first + _CELLS_BETWEEN_LOOKS])
