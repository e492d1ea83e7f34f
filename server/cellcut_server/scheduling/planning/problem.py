"""What a plan is made from: mean levels, load, and what each cell may do."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cellcut import Frame, Roster
from cellcut.arrays import Bools, Ints, Singles, linear
from cellcut.cqi import HIGHEST_CQI
from cellcut_server.scheduling.planning.load import Load

_CLASSES = 12  # 3 cost 1% of the geometric mean on `lte-macro`; with masks in ns-3, 6 cost 6%
# The cells that a mobile does not report count as this many of the strongest that they could be.
# From 4 to 8 is best. At 0.5 plans go too low, which costs 2 to 4% of the mean throughput.
_UNREPORTED_CELLS = 4.0
# A cell holds back only if it is busy for this share of the time. In any other, a file is often
# alone and could use the whole band. At 0.7, heavy load loses 5% of the mean file throughput.
_BUSY = 0.9
_LEAST_WINDOW_DB = 10.0  # a mobile is taken to report at least the cells this close to its anchor
_RISE_MARGIN = 4.0  # fading and a CQI's steps make a noise rise err by up to about 6 dB
_LEVEL_RANGE = (1e-9, 1e12)  # over the noise; keeps all that follows within float32


@dataclass(frozen=True, eq=False)
class Problem:
    """Levels are over the noise, at nominal power. Subchannels of one class get one power."""

    anchor: Ints  # [mobile]
    own: Singles  # [mobile]: from the anchor
    heard: sparse.csr_array  # [mobile, cell]: from the other cells that it reports
    far: Singles  # [mobile]: from those that it does not, if they send the network's mean power
    floor: Singles  # [mobile]: the noise, and interference that no cell explains
    waiting: Singles  # [mobile]: the share of the time in which data waits for it
    activity: Singles  # [mobile]: that, times its priority: it counts as so many mobiles
    cell_load: Singles  # [cell]: the share of the time in which it sends
    class_of: Ints  # [subchannel]
    allowed: Bools  # [cell, class]
    planned: Bools  # [cell]: whether it is busy, so that the plan may hold it back
    sending: Bools  # [cell]: false for a managed cell without mobiles
    steps: Singles  # [cell, step]: the shares of nominal power that it can take; NaN for any
    shannon_gap: float  # the factor by which links need more SINR than Shannon's bound

    @classmethod
    def of(
        cls, frame: Frame, load: Load, subband_size: int, shannon_gap_db: float = 0
    ) -> "Problem":
        roster = frame.roster
        own, heard = _own_levels(frame), other_levels(frame)
        far = _unreported(roster, own, heard)
        serves = roster.members.lengths > 0
        class_of, allowed = _classes(roster, subband_size)
        return cls(
            roster.anchor,
            own,
            heard,
            far,
            _floor(frame, 1 + heard.sum(axis=1) + far),
            load.mobiles.astype(np.float32),
            (load.mobiles * roster.priority / roster.priority.mean()).astype(np.float32),
            np.where(roster.managed, load.cells, 1).astype(np.float32),
            class_of,
            allowed,
            serves & (load.cells >= _BUSY),
            serves | ~roster.managed,
            np.full((len(serves), 1), np.nan, "f4")
            if roster.steps_db is None
            else linear(roster.steps_db),
            10 ** (shannon_gap_db / 10),
        )

    @cached_property
    def width(self) -> Singles:
        """[class]: its share of the band."""
        return (np.bincount(self.class_of) / len(self.class_of)).astype(np.float32)

    @cached_property
    def full_power(self) -> Singles:
        """[cell, class]: the most that each cell can send."""
        return np.asarray((self.allowed & self.sending[:, None]) * np.fmin(self.steps[:, :1], 1))

    @cached_property
    def stepped(self) -> Bools:
        """[cell]: whether it is planned, and can take only some powers."""
        return np.asarray(self.planned & ~np.isnan(self.steps[:, 0]))

    @cached_property
    def members(self) -> sparse.csr_array:
        """[cell, mobile]: the activity of its own mobiles. It sums them up."""
        places = (self.anchor, np.arange(len(self.anchor)))
        return sparse.csr_array((self.activity, places), self.heard.shape[::-1])

    @cached_property
    def active(self) -> Singles:
        """[cell]: how many of its mobiles have data, on average."""
        return np.asarray(self.members.sum(axis=1))

    @cached_property
    def disturbed(self) -> Singles:
        """[mobile, 1]: the share of the time in which its interferers send."""
        everyone = self.heard @ self.sending.astype(np.float32) + self.far
        loaded = self.heard @ self.cell_load + self.far * self.cell_load.sum() / self.senders
        return np.asarray((loaded + 1e-9) / (everyone + 1e-9), np.float32)[:, None]

    @cached_property
    def is_saturated(self) -> bool:
        return bool((self.waiting == 1).all())

    @cached_property
    def senders(self) -> int:
        return int(np.count_nonzero(self.sending))

    def mean_power(self, power: Singles) -> Singles:
        """[class], over the cells that send."""
        return np.asarray(np.ones(len(power), np.float32) @ power / self.senders)


def _own_levels(frame: Frame) -> Singles:
    return np.asarray(linear(frame.snr_db).mean(axis=1).clip(*_LEVEL_RANGE))


def other_levels(frame: Frame) -> sparse.csr_array:
    """[mobile, cell]: the mean level over the noise of each reported cell, at its full power."""
    roster, wideband, subband = frame.roster, frame.wideband_inr_db, frame.subband_inr_db
    lists = (roster.wideband_cells, roster.subband_cells)
    mobile = np.concatenate([cells.owners for cells in lists])
    cell = np.concatenate([cells.items for cells in lists])
    level = np.concatenate(
        [
            [] if wideband is None else linear(wideband),
            [] if subband is None else linear(subband).mean(axis=1),
        ]
    )
    reference_dbm = np.concatenate([roster.reference_dbm(cells) for cells in lists])
    louder_db = np.nan_to_num(roster.highest_dbm[cell] - reference_dbm, neginf=0)
    level = (level * 10 ** (louder_db / 10)).clip(*_LEVEL_RANGE).astype(np.float32)
    return sparse.csr_array((level, (mobile, cell)), (len(roster), len(roster.cell_ids)))


def _unreported(roster: Roster, own: Singles, heard: sparse.csr_array) -> Singles:
    """A mobile reports its strongest cells: up to a number, and down to some way below its anchor.

    The fullest and the deepest reports show the two limits, but for a few odd ones.
    """
    listed = np.diff(heard.indptr)
    weakest = own.copy()
    weakest[listed > 0] = np.minimum.reduceat(heard.data, heard.indptr[:-1][listed > 0])
    window = min(
        float(np.percentile(weakest / own, 5, method="lower")), 10 ** (-_LEAST_WINDOW_DB / 10)
    )
    is_full = (listed >= np.percentile(listed, 95, method="higher")) & (listed > 0)
    others = np.minimum((len(roster.cell_ids) - 1 - listed) / 2, _UNREPORTED_CELLS)
    return np.asarray(np.where(is_full, weakest, own * window) * others, np.float32)


def _floor(frame: Frame, explained: Singles) -> Singles:
    """explained: [mobile], the noise rise if all known cells sent at full power."""
    if frame.noise_rise_db is None:
        return np.ones(len(frame.roster), np.float32)
    rise = linear(frame.noise_rise_db).mean(axis=1)
    if frame.cqi is not None:  # the highest sets no bound on the SINR
        rise[(frame.cqi == HIGHEST_CQI).any(axis=1)] = 1
    unexplained = np.where(rise > _RISE_MARGIN * explained, rise - explained, 0)
    return np.asarray(1 + np.minimum(unexplained, _LEVEL_RANGE[1]), np.float32)


def _classes(roster: Roster, subband_size: int) -> tuple[Ints, Bools]:
    """Each is a block of whole subbands, since one CQI cannot describe two kinds of interference.

    Classes that are spread over the band gain 0.3% where they fit the subbands, and lose 10% where
    they do not. A class is split where cells' masks differ within it.
    """
    size = subband_size * math.ceil(roster.subchannels / subband_size / _CLASSES)
    keys = roster.mask_class * _CLASSES + np.arange(roster.subchannels) // size
    _, first, class_of = np.unique(keys, return_index=True, return_inverse=True)
    return class_of, roster.allowed[:, first]
