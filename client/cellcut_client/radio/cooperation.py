"""Which grants are really sent jointly. Both antenna models credit these, and no others."""

import numpy as np
from numpy.typing import NDArray

from cellcut import Allocation
from cellcut.arrays import Ints, Ragged
from cellcut.jit import kernel


def cooperating_grants(allocation: Allocation) -> Ragged:
    """grant -> the grants of its partners that are on its subchannel and list it too."""
    if not len(allocation.partners.items):
        return allocation.partners
    grant_of = np.full((len(allocation.roster), allocation.roster.subchannels), -1, np.int32)
    grant_of[allocation.mobile, allocation.subchannel] = np.arange(len(allocation))
    return Ragged(*_mutual(allocation.partners, allocation.mobile, allocation.subchannel, grant_of))


@kernel
def _mutual(
    partners: Ragged, mobile: Ints, subchannel: Ints, grant_of: NDArray[np.int32]
) -> tuple[Ints, Ints]:
    start = np.zeros_like(partners.start)
    grants = np.empty_like(partners.items)
    found = 0
    for grant in range(len(mobile)):
        for k in range(partners.start[grant], partners.start[grant + 1]):
            other = grant_of[partners.items[k], subchannel[grant]]
            if other >= 0:
                for j in range(partners.start[other], partners.start[other + 1]):
                    if partners.items[j] == mobile[grant]:
                        grants[found] = other
                        found += 1
                        break
        start[grant + 1] = found
    return start, grants[:found]
