"""What both searches share: the time budget, and the powers' rounding."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from cellcut.arrays import Floats, Ints, Singles
from cellcut.simd.jit import kernel


@dataclass(frozen=True)
class SearchSettings:
    # The coordinator stops the search after this long, except in lockstep. The default leaves
    # 3 ms of a 5 ms frame to the streams.
    budget_ms: Annotated[float, Interval(ge=0, le=60_000)] = 2.0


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
