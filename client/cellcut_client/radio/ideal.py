"""Equations (2) and (3) as printed: one gain a link, and ideal cooperation and SDMA."""

from dataclasses import dataclass

import numpy as np

from cellcut import Allocation
from cellcut.arrays import Floats, Ints, Ragged, Singles
from cellcut.jit import kernel
from cellcut_client.radio.channel import Channel
from cellcut_client.radio.cooperation import cooperating_grants


@dataclass(frozen=True, eq=False)
class IdealChannel(Channel):
    """Partners add to each other's signal, and mobiles of one cell do not disturb each other."""

    gain: Singles  # [subchannel, mobile, cell]: path loss times fading, linear

    def link_gain(self) -> Singles:
        return self.gain

    def anchor_gain(self) -> Singles:
        return np.ascontiguousarray(self.gain[:, np.arange(len(self.roster)), self.roster.anchor].T)

    def received_mw(self, allocation: Allocation, grant: int) -> tuple[Floats, Floats]:
        """The terms of equation (3), which is (2) for a grant without partners."""
        cell = self.roster.anchor[allocation.mobile]
        subchannel = allocation.subchannel[grant]
        arriving = allocation.power_mw * self.gain[subchannel, allocation.mobile[grant], cell]
        joint = np.zeros(len(allocation), bool)
        joint[[grant, *cooperating_grants(allocation).row(grant)]] = True
        interferes = (allocation.subchannel == subchannel) & (cell != cell[grant]) & ~joint
        return arriving * joint / joint.sum(), arriving * interferes

    def _sinr(self, allocation: Allocation) -> Floats:
        return _sinr(
            self.gain,
            self.noise_mw,
            self.roster.anchor,
            allocation.mobile,
            allocation.subchannel,
            allocation.power_mw,
            cooperating_grants(allocation),
        )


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
    """The fast twin of `received_mw`, summed, for all grants at once."""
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
