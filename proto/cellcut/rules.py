"""The rules that every allocation must keep, whichever scheme made it."""

from enum import IntEnum, auto

import numpy as np

from cellcut import Allocation, InputError, limits
from cellcut.allocation import GRANT_EXTRAS
from cellcut.arrays import Bools, Ints, Singles
from cellcut.simd.jit import kernel
from cellcut.text.phrases import quoted


class _Breach(IntEnum):
    NO_SUCH_MOBILE = auto()
    NO_SUCH_SUBCHANNEL = auto()
    BLOCKED = auto()
    POWER = auto()
    SHARED = auto()
    CROWDED = auto()
    STRANGER = auto()
    NOT_JOINT = auto()
    ONE_SIDED = auto()


_WORDS = {
    _Breach.NO_SUCH_MOBILE: "is for a mobile that is not in the frame",
    _Breach.NO_SUCH_SUBCHANNEL: "is on a subchannel that does not exist",
    _Breach.BLOCKED: "is on a subchannel that its cell has blocked",
    _Breach.POWER: "has a power above the mobile's power_dbm, below -200 dBm, or NaN",
    _Breach.SHARED: "shares its subchannel with a grant of the same cell, without SDMA",
    _Breach.CROWDED: "makes an SDMA group larger than the cell's antennas",
    _Breach.STRANGER: "has a repeated partner, or one whose anchor is not among its neighbors",
    _Breach.NOT_JOINT: "has a partner, but one of the two cells has no joint_transmission",
    _Breach.ONE_SIDED: "has a partner that does not list it back on the same subchannel",
}


def check_allocation(allocation: Allocation, *, one_sided: bool = False) -> None:
    """Raise InputError at the first grant that breaks a rule. Cells' powers are checked apart.

    one_sided: let a partner pass that does not list the grant back.
    """
    roster = allocation.roster
    grant, breach = _first_breach(
        allocation.mobile,
        allocation.subchannel,
        allocation.power_dbm,
        *allocation.partners,
        roster.anchor,
        *roster.neighbors,
        *roster.sdma_with,
        roster.power_dbm,
        roster.antennas,
        roster.allowed,
        roster.joint_transmission,
        one_sided,
    )
    if grant >= 0:
        mobile = int(allocation.mobile[grant])
        name = quoted(roster.mobile_ids[mobile]) if 0 <= mobile < len(roster) else mobile
        subchannel = allocation.subchannel[grant]
        raise InputError(
            f"the grant of subchannel {subchannel} to mobile {name} {_WORDS[_Breach(breach)]}"
        )
    for column in GRANT_EXTRAS:
        values, (lowest, highest) = getattr(allocation, column.name), column.bounds
        if values is not None and ((values < lowest) | (values > highest)).any():
            raise InputError(f"each {column.name} must be from {lowest:g} to {highest:g}, or NaN")


@kernel
def _first_breach(
    mobile: Ints,
    subchannel: Ints,
    power_dbm: Singles,
    partner_start: Ints,
    partners: Ints,
    anchor: Ints,
    neighbor_start: Ints,
    neighbors: Ints,
    sdma_start: Ints,
    sdma_with: Ints,
    nominal_dbm: Singles,
    antennas: Ints,
    allowed: Bools,
    can_join: Bools,
    one_sided: bool,
) -> tuple[int, int]:
    """The grant and the _Breach, or -1."""
    # The grants of each cell on each subchannel, as linked lists.
    latest, earlier = np.full(allowed.shape, -1), np.empty_like(mobile)
    for grant in range(len(mobile)):
        m, n = mobile[grant], subchannel[grant]
        if not 0 <= m < len(anchor):
            return grant, _Breach.NO_SUCH_MOBILE.value
        if not 0 <= n < allowed.shape[1]:
            return grant, _Breach.NO_SUCH_SUBCHANNEL.value
        if not allowed[anchor[m], n]:
            return grant, _Breach.BLOCKED.value
        if not -limits.MAX_ABS_DB <= power_dbm[grant] <= nominal_dbm[m]:
            return grant, _Breach.POWER.value
        other = earlier[grant] = latest[anchor[m], n]
        latest[anchor[m], n], group = grant, 1
        while other >= 0:
            if _count(sdma_start, sdma_with, m, mobile[other]) == 0:
                return grant, _Breach.SHARED.value
            other, group = earlier[other], group + 1
        if group > antennas[anchor[m]]:
            return grant, _Breach.CROWDED.value

    for grant in range(len(mobile)):
        for k in range(partner_start[grant], partner_start[grant + 1]):
            m, partner = mobile[grant], partners[k]
            if not 0 <= partner < len(anchor):
                return grant, _Breach.STRANGER.value
            other = latest[anchor[partner], subchannel[grant]]
            while other >= 0 and mobile[other] != partner:
                other = earlier[other]
            if other < 0 or _count(partner_start, partners, other, m) == 0:
                if one_sided:
                    continue
                return grant, _Breach.ONE_SIDED.value
            heard = _count(neighbor_start, neighbors, m, anchor[partner])
            if not heard or _count(partner_start, partners, grant, partner) > 1:
                return grant, _Breach.STRANGER.value
            if not (can_join[anchor[m]] and can_join[anchor[partner]]):
                return grant, _Breach.NOT_JOINT.value
    return -1, -1


@kernel
def _count(start: Ints, items: Ints, row: int, item: int) -> int:
    """How often a row of a Ragged holds `item`."""
    count = 0
    for k in range(start[row], start[row + 1]):
        count += items[k] == item
    return count
