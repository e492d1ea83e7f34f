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

    gain: Singles  # [mobile, slot, subchannel]: path loss times fading, linear

    def link_gain(self) -> Singles:
        return self.gain

    def anchor_gain(self) -> Singles:
        mobiles = np.arange(len(self.roster))
        return self.gain[mobiles, self.placement.anchor_slot]

    def received_mw(self, allocation: Allocation, grant: int) -> tuple[Floats, Floats]:
        """The terms of equation (3), which is (2) for a grant without partners."""
        cell = self.roster.anchor[allocation.mobile]
        subchannel = allocation.subchannel[grant]
        mobile = allocation.mobile[grant]
        slot = self.placement.reception.slots(mobile, cell)
        arriving = allocation.power_mw * self.gain[mobile, slot, subchannel] * (slot >= 0)
        joint = np.zeros(len(allocation), bool)
        joint[[grant, *cooperating_grants(allocation).row(grant)]] = True
        interferes = (allocation.subchannel == subchannel) & (cell != cell[grant]) & ~joint
        return arriving * joint / joint.sum(), arriving * interferes

    def _sinr(self, allocation: Allocation) -> Floats:
        return _sinr(
            self.gain,
            self.placement.reception.cells,
            len(self.roster.cell_ids),
            self.noise_mw + self.far_mw(allocation),
            self.roster.anchor,
            allocation.mobile,
            allocation.subchannel,
            allocation.power_mw,
            cooperating_grants(allocation),
        )


@kernel
def _sinr(
    gain: Singles,
    cells: Ints,
    cell_count: int,
    floor_mw: Floats,
    anchor: Ints,
    mobile: Ints,
    subchannel: Ints,
    power_mw: Floats,
    cooperating: Ragged,
) -> Floats:
    """The fast twin of `received_mw`, summed, for all grants at once."""
    _, slots, subchannels = gain.shape
    sent_mw = np.zeros((subchannels, cell_count))
    for grant in range(len(mobile)):
        sent_mw[subchannel[grant], anchor[mobile[grant]]] += power_mw[grant]

    result = np.empty(len(mobile))
    for grant in range(len(mobile)):
        m, n = mobile[grant], subchannel[grant]
        first, last = cooperating.start[grant], cooperating.start[grant + 1]
        signal_mw, unwanted_mw = 0.0, floor_mw[grant]
        for slot in range(slots):
            cell = cells[m, slot]
            wanted_mw = power_mw[grant] if cell == anchor[m] else 0.0
            for k in range(first, last):
                other = cooperating.items[k]
                wanted_mw += power_mw[other] if anchor[mobile[other]] == cell else 0.0
            signal_mw += wanted_mw * gain[m, slot, n]
            unwanted_mw += (sent_mw[n, cell] - wanted_mw) * gain[m, slot, n] * (cell != anchor[m])
        result[grant] = signal_mw / (1 + last - first) / unwanted_mw
    return result
