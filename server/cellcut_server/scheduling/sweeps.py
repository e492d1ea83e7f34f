"""The order in which the joint schemes visit cells, and where they may stop."""

import numpy as np

from cellcut.arrays import Ints

_PART = 20  # cells


def sweep(cells: Ints, rng: np.random.Generator) -> list[Ints]:
    """Each of `cells` once, in parts. Between two parts, a search looks at the clock.

    Cells that are listed together are visited together, which keeps their data in the processor's
    cache. The start is random, so that a tight budget does not always skip the same cells.
    """
    parts = [cells[first : first + _PART] for first in range(0, len(cells), _PART)]
    start = int(rng.random() * len(parts))
    return [rng.permutation(part) for part in parts[start:] + parts[:start]]
