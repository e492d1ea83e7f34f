"""Equations (2) and (3)."""

import math

import numpy as np

from cellcut import Allocation
from cellcut.arrays import Floats, Ints, Ragged, Singles
from cellcut.jit import kernel


def sinr(gain: Singles, noise_mw: float, allocation: Allocation) -> Floats:
    """[grant]: the linear SINR by equation (3), which is (2) for a grant without partners.

    gain: [subchannel, mobile, cell], path loss times fading.
    Only partners that list each other, on the same subchannel, are credited.
    """
    return _sinr(
        gain,
        noise_mw,
        allocation.roster.anchor,
        allocation.mobile,
        allocation.subchannel,
        milliwatts(allocation.power_dbm),
        cooperating_grants(allocation),
    )


def milliwatts(power_dbm: Singles) -> Floats:
    power_mw: Floats = np.exp(power_dbm.astype(float) * (math.log(10) / 10))
    return power_mw


def cooperating_grants(allocation: Allocation) -> Ragged:
    """grant -> the grants that are really sent jointly with it."""
    grant_of = np.full((len(allocation.roster), allocation.roster.subchannels), -1)
    grant_of[allocation.mobile, allocation.subchannel] = np.arange(len(allocation))
    return Ragged(*_mutual(allocation.partners, allocation.mobile, allocation.subchannel, grant_of))


@kernel
def _mutual(partners: Ragged, mobile: Ints, subchannel: Ints, grant_of: Ints) -> tuple[Ints, Ints]:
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


@kernel
def _sinr(
    gain: Singles,
    noise_mw: float,
    anchor: Ints,
    mobile: Ints,
    subchannel: Ints,
    power_mw: Floats,
    cooperating: Ragged,
) -> Floats:
    subchannels, _, cells = gain.shape
    sent_mw = np.zeros((subchannels, cells))
    for grant in range(len(mobile)):
        sent_mw[subchannel[grant], anchor[mobile[grant]]] += power_mw[grant]

    result = np.empty(len(mobile))
    foreign_mw = np.empty(cells)  # what each cell sends that is not meant for this mobile
    for grant in range(len(mobile)):
        m, n = mobile[grant], subchannel[grant]
        for cell in range(cells):
            foreign_mw[cell] = sent_mw[n, cell]
        foreign_mw[anchor[m]] = 0
        signal_mw = power_mw[grant] * gain[n, m, anchor[m]]
        first, last = cooperating.start[grant], cooperating.start[grant + 1]
        for k in range(first, last):
            other = cooperating.items[k]
            signal_mw += power_mw[other] * gain[n, m, anchor[mobile[other]]]
            foreign_mw[anchor[mobile[other]]] -= power_mw[other]
        interference_mw = 0.0
        for cell in range(cells):
            interference_mw += foreign_mw[cell] * gain[n, m, cell]
        result[grant] = signal_mw / (1 + last - first) / (interference_mw + noise_mw)
    return result
