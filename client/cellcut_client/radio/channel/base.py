"""The channel during one frame: what mobiles measure of it, and what an allocation gets from it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from cellcut import Allocation, Frame, InputError, Roster
from cellcut.arrays import Floats, Ints, Singles
from cellcut.derivation import reportable
from cellcut.local.power_limit import excess_db
from cellcut.rules import check_allocation
from cellcut.simd.jit import kernel
from cellcut.simd.vectors import WIDTH, filled, load, store
from cellcut.text.phrases import quoted
from cellcut_client.radio.mobiles.placement import Placement

_TINY = np.finfo(np.float32).smallest_subnormal  # keeps the logarithm of no gain at all finite


@dataclass(frozen=True, eq=False)
class Channel(ABC):
    """Every link of a world, in one frame. There is one subclass for each antenna model."""

    placement: Placement
    noise_mw: float  # over one subchannel

    @property
    def roster(self) -> Roster:
        return self.placement.roster

    def report(self) -> Frame:
        """What the mobiles measure, at once and without error."""
        roster, placement = self.roster, self.placement
        wideband = subband = None
        if len(roster.wideband_cells.items):
            mobile, slot = placement.measured_links
            gain = placement.reception.gain[mobile, slot]
            wideband = self._over_noise_db(gain, roster.power_dbm[mobile])
        if len(roster.subband_cells.items):
            mobile, slot = placement.measured_links
            gain = self.link_gain[mobile, slot]
            subband = self._over_noise_db(gain, roster.power_dbm[mobile, None])
        return Frame(roster, self.snr_db(), wideband, subband)

    def snr_db(self) -> Singles:
        """[mobile, subchannel]: from the anchor at nominal power."""
        return self._over_noise_db(self.anchor_gain(), self.roster.power_dbm[:, None])

    def _over_noise_db(self, gain: Singles, power_dbm: Singles) -> Singles:
        level_db = np.log10(gain + _TINY)
        level_db *= 10
        level_db += power_dbm - 10 * math.log10(self.noise_mw)
        return reportable(level_db)

    def sinr_db(self, allocation: Allocation) -> Floats:
        """[grant]: the SINR when all cells transmit `allocation`."""
        self.check(allocation)
        return 10 * np.log10(self._sinr(allocation))

    def legal(self, allocation: Allocation) -> Allocation:
        """A user's allocation, for the kernels. Raise InputError, naming any rule it breaks."""
        self.check(allocation := allocation.conformed())
        check_allocation(allocation, one_sided=True)  # such a partner just earns nothing
        if (excess := excess_db(allocation)) is not None:
            cell = quoted(self.roster.cell_ids[excess.argmax()])
            raise InputError(
                f"the grants of cell {cell} exceed its power_dbm by {excess.max():.2g} dB"
            )
        return allocation

    def check(self, allocation: Allocation) -> None:
        """Raise InputError unless the kernels can trust its indices."""
        roster = self.roster
        if allocation.roster is not roster:
            raise InputError("the allocation was made for another world's or frame's roster")
        grants = (allocation.mobile, allocation.subchannel, allocation.power_dbm)
        if not _is_sound(*grants, *allocation.partners, len(roster), roster.subchannels):
            raise InputError(
                f"each grant needs a subchannel from 0 to {roster.subchannels - 1}, a power, and a "
                f"mobile and partners from 0 to {len(roster) - 1}"
            )

    def noise_rise(self, sent_mw: Floats | Singles) -> Singles:
        """[mobile, subchannel], linear: what other cells send, plus noise, over noise.

        sent_mw: [cell, subchannel]
        """
        reception, gain = self.placement.reception, self.link_gain
        if reception.steady_mw is not None:
            sent_mw = sent_mw + reception.steady_mw[:, None]
        sent = (sent_mw / self.noise_mw).astype(np.float32, copy=False)
        if not gain.strides[2]:  # without fading, one number stands for all subchannels
            gain = reception.gain[..., None]
        return _noise_rise(gain, sent, reception.cells, reception.far_gain, self.roster.anchor)

    def noise_rise_db(self, sent_mw: Floats) -> Singles:
        return reportable(10 * np.log10(self.noise_rise(sent_mw)))

    def far_mw(self, allocation: Allocation) -> Floats:
        """[grant]: the interference from the cells that have no slot at its mobile."""
        grants = (allocation.mobile, allocation.subchannel, allocation.power_mw)
        return _far_mw(self.placement.reception.far_gain, self.roster.allowed.shape, *grants)

    def heard_only_mw(self, allocation: Allocation) -> Floats:
        """[grant, slot]: the interference from the cells that serve no mobile, and always send."""
        reception, mobile = self.placement.reception, allocation.mobile
        if reception.steady_mw is None:
            return np.zeros((len(allocation), 0))
        gain = self.link_gain[mobile, :, allocation.subchannel]
        return np.asarray(gain * reception.steady_mw[reception.cells[mobile]])

    def floor_mw(self, allocation: Allocation) -> Floats:
        """[grant]: the noise, and all interference but that of the grants in its mobile's slots."""
        floor_mw = self.noise_mw + self.far_mw(allocation)
        if self.placement.reception.steady_mw is not None:
            floor_mw += self.heard_only_mw(allocation).sum(axis=1)
        return floor_mw

    @property
    @abstractmethod
    def link_gain(self) -> Singles:
        """[mobile, slot, subchannel]: the power gain of what is not aimed at the mobile."""

    @abstractmethod
    def anchor_gain(self) -> Singles:
        """[mobile, subchannel]: the power gain from the anchor to a mobile that it serves alone."""

    @abstractmethod
    def received_mw(self, allocation: Allocation, grant: int) -> tuple[Floats, Floats]:
        """[grant] twice: what each grant adds to this one's signal, and to its interference."""

    @abstractmethod
    def _sinr(self, allocation: Allocation) -> Floats:
        """[grant], linear."""


@kernel
def _is_sound(
    mobile: Ints,
    subchannel: Ints,
    power_dbm: Singles,
    start: Ints,
    partner: Ints,
    mobiles: int,
    subchannels: int,
) -> bool:
    if not len(mobile) == len(subchannel) == len(power_dbm) == len(start) - 1:
        return False
    sound = start[0] == 0 and start[-1] == len(partner)
    for grant in range(len(mobile)):
        sound &= 0 <= mobile[grant] < mobiles and 0 <= subchannel[grant] < subchannels
        sound &= start[grant] <= start[grant + 1]
    for m in partner:
        sound &= 0 <= m < mobiles
    return bool(sound)


@kernel
def _far_mw(
    far_gain: Floats, shape: tuple[int, ...], mobile: Ints, subchannel: Ints, power_mw: Floats
) -> Floats:
    cells, subchannels = shape
    sent_mw = np.zeros(subchannels)
    for grant, n in enumerate(subchannel):
        sent_mw[n] += power_mw[grant]
    return far_gain[mobile] * sent_mw[subchannel] / cells


@kernel
def _noise_rise(
    gain: Singles, sent: Singles, cells: Ints, far_gain: Floats, anchor: Ints
) -> Singles:
    """[mobile, subchannel], linear. sent: [cell, subchannel], in units of the noise power."""
    (mobiles, slots, gains), subchannels = gain.shape, sent.shape[1]
    by_link = gain.reshape(mobiles * slots, gains)
    mean_sent = (sent.sum(axis=0) / np.float32(len(sent))).reshape(1, -1)
    silence, sent = len(sent), np.vstack((sent, np.zeros_like(mean_sent)))
    rise = np.empty((mobiles, subchannels), np.float32)
    for m in range(mobiles):
        for n in range(0, subchannels, WIDTH):
            total = 1 + far_gain[m] * load(mean_sent, 0, n)
            for slot in range(slots):
                link, cell = m * slots + slot, cells[m, slot]
                level = load(by_link, link, n) if gains > 1 else filled(by_link[link, 0])
                total += level * load(sent, cell if cell != anchor[m] else silence, n)
            store(rise, m, n, total)
    return rise
