"""Which grants are really sent jointly (CoMP). Both antenna models credit only these."""

import numpy as np

from cellcut import Allocation
from cellcut.arrays import Ints, Ragged
from cellcut.simd.jit import kernel


def cooperating_grants(allocation: Allocation) -> Ragged:
    """grant -> the grants of its partners that are on its subchannel and list it too."""
    if not len(allocation.partners.items):
        return allocation.partners
    grants = (allocation.mobile, allocation.subchannel)
    return Ragged(*_mutual(*allocation.partners, *grants, len(allocation.roster)))


def warm_up() -> None:
    """Compile or load the kernel, which an allocation without partners never calls."""
    none = np.zeros(0, np.int64)
    _mutual(*Ragged.empty(0), none, none, 0)


@kernel
def _mutual(
    partner_start: Ints, partner: Ints, mobile: Ints, subchannel: Ints, mobiles: int
) -> tuple[Ints, Ints]:
    latest, earlier = np.full(mobiles, -1), np.full(len(mobile), -1)  # a list for each mobile
    for grant, m in enumerate(mobile):
        earlier[grant], latest[m] = latest[m], grant

    start, grants, found = np.zeros_like(partner_start), np.empty_like(partner), 0
    for grant in range(len(mobile)):
        for k in range(partner_start[grant], partner_start[grant + 1]):
            other = latest[partner[k]]
            while other >= 0 and subchannel[other] != subchannel[grant]:
                other = earlier[other]
            if other >= 0:
                for j in range(partner_start[other], partner_start[other + 1]):
                    if partner[j] == mobile[grant]:
                        grants[found] = other
                        found += 1
                        break
        start[grant + 1] = found
    return start, grants[:found]
