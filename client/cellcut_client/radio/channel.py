"""The channel during one frame: what mobiles report of it, and what an allocation gets from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from cellcut import Allocation, Frame, Roster, limits
from cellcut.arrays import Floats, Singles


@dataclass(frozen=True, eq=False)
class Channel(ABC):
    """Every link of a world, in one frame. There is one subclass for each antenna model."""

    roster: Roster
    noise_mw: float  # over one subchannel

    def report(self) -> Frame:
        """What the mobiles tell their base stations."""
        level_db = self.roster.power_dbm - np.float32(10 * np.log10(self.noise_mw))
        with np.errstate(divide="ignore"):
            snr_db = 10 * np.log10(self.anchor_gain()) + level_db[:, None]
        return Frame(self.roster, snr_db.clip(-limits.MAX_ABS_DB, limits.MAX_ABS_DB))

    def sinr_db(self, allocation: Allocation) -> Floats:
        """[grant]: the SINR when all cells transmit `allocation`."""
        if allocation.roster is not self.roster:
            raise ValueError("the allocation is not for this channel's roster")
        return 10 * np.log10(self._sinr(allocation))

    @abstractmethod
    def anchor_gain(self) -> Singles:
        """[mobile, subchannel]: the power gain from the anchor to a mobile that it serves alone."""

    @abstractmethod
    def received_mw(self, allocation: Allocation, grant: int) -> tuple[Floats, Floats]:
        """[grant] twice: what each grant adds to this one's signal, and to its interference."""

    @abstractmethod
    def _sinr(self, allocation: Allocation) -> Floats:
        """[grant], linear."""
