"""The channel during one frame: what mobiles report of it, and what an allocation gets from it."""

from dataclasses import dataclass

import numpy as np

from cellcut import Allocation, Frame, Roster, limits
from cellcut.arrays import Floats, Singles
from cellcut_client.radio.sinr import sinr


@dataclass(frozen=True, eq=False)
class Channel:
    """Every link of a world, in one frame."""

    roster: Roster
    gain: Singles  # [subchannel, mobile, cell]: path loss times fading, linear
    noise_mw: float  # over one subchannel

    def report(self) -> Frame:
        """What the mobiles tell their base stations."""
        own = self.gain[:, np.arange(len(self.roster)), self.roster.anchor].T
        level_db = self.roster.power_dbm - np.float32(10 * np.log10(self.noise_mw))
        with np.errstate(divide="ignore"):
            snr_db = 10 * np.log10(np.ascontiguousarray(own)) + level_db[:, None]
        return Frame(self.roster, snr_db.clip(-limits.MAX_ABS_DB, limits.MAX_ABS_DB))

    def sinr_db(self, allocation: Allocation) -> Floats:
        """[grant]: the SINR when all cells transmit `allocation`."""
        if allocation.roster is not self.roster:
            raise ValueError("the allocation is not for this channel's roster")
        return 10 * np.log10(sinr(self.gain, self.noise_mw, allocation))
