"""What both searches share: the time budget, the order of the cells, and the powers' rounding."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cellcut import Roster
from cellcut.arrays import Floats, Ints, Singles
from cellcut.simd.jit import kernel

_PART = 20  # cells, so that the paper's 19 are one part. They take about 0.2 ms


@dataclass(frozen=True)
class SearchSettings:
    # The coordinator stops the search after this long, except in lockstep. The default leaves
    # 3 ms of a 5 ms frame to the streams.
    budget_ms: Annotated[float, Interval(ge=0, le=60_000)] = 2.0


def visit_order(roster: Roster, relations: sparse.csr_array) -> Ints:
    """The serving cells, near ones together."""
    order = reverse_cuthill_mckee(relations, symmetric_mode=True) if len(roster) else []
    cells = np.array(order, np.int64)
    return cells[roster.members.lengths[cells] > 0]


def sweep(cells: Ints, rng: np.random.Generator) -> list[Ints]:
    """Each of `cells` once, in parts. Between two parts, a search checks the clock.

    Cells that are listed together are visited together, which keeps their data in the processor's
    cache. The start is random, so that a tight budget does not always skip the same cells.
    """
    parts = [cells[first : first + _PART] for first in range(0, len(cells), _PART)]
    start = int(rng.random() * len(parts))
    return [rng.permutation(part) for part in parts[start:] + parts[:start]]


@kernel
def lowered_dbm(
    mobile: Ints, power_mw: Floats, nominal_mw: Floats, nominal_dbm: Singles
) -> Singles:
    """[grant]: `power_mw` in steps of 0.01 dB below nominal, so that rounding never exceeds it."""
    power_dbm = nominal_dbm[mobile]
    for grant, m in enumerate(mobile):
        if power_mw[grant] < nominal_mw[m]:
            power_dbm[grant] += np.rint(1000 * np.log10(power_mw[grant] / nominal_mw[m])) / 100
    return power_dbm
