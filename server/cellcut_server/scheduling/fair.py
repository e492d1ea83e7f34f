"""Proportional fairness: `pf`, and the parts that `joint-pf` shares with it."""

import numpy as np

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles
from cellcut.history import PerMobile
from cellcut.jit import inner, kernel
from cellcut.lanes import WIDTH, filled, larger, load, padded, smaller, store, where
from cellcut.rate import MAX_EFFICIENCY, SHANNON_GAP
from cellcut_server.scheduling.fast_math import from_db, log2_1p

_MEMORY = 0.98  # of the average rate, from frame to frame: about 50 frames
_LEAST_AVERAGE = 1e-30
_BLOCK = 256 * WIDTH  # values that stay in the processor's cache
_FULL_BUFFERS = np.zeros(0)


class Fairness:
    """Each mobile's average rate, in bits a symbol summed over subchannels.

    It is the rate that the scheme expected: reports do not say what was delivered.
    """

    def __init__(self, symbols_per_grant: float) -> None:
        self._bytes_per_bit = symbols_per_grant / 8
        self._average = PerMobile(initial=np.nan)

    def weights(self, roster: Roster, rate: Singles) -> Floats:
        """[mobile]: 1 / average rate. A newcomer starts as if it had had an equal share."""
        return _weights(*roster.members, roster.allowed, rate, self._average.of(roster))

    def needs(self, frame: Frame, rate: Singles, weights: Floats) -> Bools:
        """[mobile, subchannel]: where it would be served, and everywhere if that is not enough."""
        roster, wanted = frame.roster, self._wanted(frame)
        holder = _share_out(*roster.members, roster.allowed, rate, weights, wanted)
        holds = holder[roster.anchor] == np.arange(len(roster))[:, None]
        return np.asarray(holds | (wanted > 0)[:, None])  # _share_out took its grants off `wanted`

    def serve(self, frame: Frame, rate: Singles, usable: Bools) -> Allocation:
        """Give each `usable` subchannel of a cell to its mobile with the largest weighted rate.

        The grants are at nominal power, and count towards the averages.
        """
        roster = frame.roster
        average, wanted = self._average.of(roster), self._wanted(frame)
        mobile, subchannel, power_dbm, start = _serve(
            *roster.members, usable, rate, average, wanted, roster.power_dbm
        )
        return Allocation(roster, mobile, subchannel, power_dbm, Ragged(start, start[:0]))

    def _wanted(self, frame: Frame) -> Floats:
        """[mobile]: the summed rate that would empty its queue."""
        backlog_bytes = frame.backlog_bytes
        return _FULL_BUFFERS if backlog_bytes is None else backlog_bytes / self._bytes_per_bit


class ProportionalFair:
    """Each cell on its own, on the interference that its mobiles measured."""

    def __init__(self, symbols_per_grant: float) -> None:
        self._fairness = Fairness(symbols_per_grant)

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        return self._fairness.serve(frame, measured_rate(frame), frame.roster.allowed)


def measured_rate(frame: Frame) -> Singles:
    """[mobile, subchannel]: at nominal power, if the interference stays as it was measured."""
    rise_db = None if frame.noise_rise_db is None else frame.noise_rise_db.reshape(1, -1)
    return _rate(frame.snr_db.reshape(1, -1), rise_db).reshape(frame.snr_db.shape)


@kernel
def _rate(snr_db: Singles, noise_rise_db: Singles | None) -> Singles:
    """The fast twin of `cellcut.rate.efficiency`, from dB. One long row has no idle lanes."""
    rate = np.empty_like(snr_db)
    for first in range(0, snr_db.size, _BLOCK):
        block = range(first, min(first + _BLOCK, snr_db.size), WIDTH)
        # Two short loops run faster than one with a long chain of dependent steps.
        for k in block:
            sinr_db = load(snr_db, 0, k)
            if noise_rise_db is not None:
                sinr_db -= larger(load(noise_rise_db, 0, k), 0)
            store(rate, 0, k, from_db(sinr_db) * (1 / SHANNON_GAP))
        for k in block:
            store(rate, 0, k, smaller(log2_1p(load(rate, 0, k)), MAX_EFFICIENCY))
    return rate


# Below, `first` and `members` are the two parts of Roster.members.


@kernel
def _serve(
    first: Ints,
    members: Ints,
    usable: Bools,
    rate: Singles,
    average: Floats,
    wanted: Floats,
    nominal_dbm: Singles,
) -> tuple[Ints, Ints, Singles, Ints]:
    """The columns of the allocation. `wanted` is empty if all buffers are full."""
    weights = _weights(first, members, usable, rate, average)
    for m in range(len(average)):
        # An idle mobile's average stands still, or it would take the whole cell when it woke.
        if not len(wanted) or wanted[m] > 0:
            average[m] *= _MEMORY
    holder = _share_out(first, members, usable, rate, weights, wanted)

    mobile, subchannel = np.empty(holder.size, np.int64), np.empty(holder.size, np.int64)
    grants = 0
    for cell in range(len(holder)):
        for n in range(holder.shape[1]):
            m = holder[cell, n]
            if m >= 0:
                mobile[grants], subchannel[grants] = m, n
                average[m] += (1 - _MEMORY) * rate[m, n]
                grants += 1
    mobile = mobile[:grants]
    return mobile, subchannel[:grants], nominal_dbm[mobile], np.zeros(grants + 1, np.int64)


@kernel
def _weights(first: Ints, members: Ints, usable: Bools, rate: Singles, average: Floats) -> Floats:
    weights = np.empty_like(average)
    for cell in range(len(usable)):
        for k in range(first[cell], first[cell + 1]):
            m = members[k]
            if np.isnan(average[m]):
                average[m] = 0
                for n in range(usable.shape[1]):
                    average[m] += rate[m, n] * usable[cell, n] / (first[cell + 1] - first[cell])
            weights[m] = 1 / max(average[m], _LEAST_AVERAGE)
    return weights


@kernel
def _share_out(
    first: Ints, members: Ints, usable: Bools, rate: Singles, weights: Floats, wanted: Floats
) -> Ints:
    """[cell, subchannel]: the mobile, or -1.

    With queues, the best grants are made first and taken off `wanted`. Once a mobile wants no more,
    the others bid again for what is left.
    """
    cells, subchannels = usable.shape
    holder = np.full((cells, subchannels), -1)
    bids = np.empty((2, padded(subchannels)), np.float32)
    for cell in range(cells):
        mobiles = members[first[cell] : first[cell + 1]]
        _collect_bids(bids, mobiles, rate, weights, wanted)
        if not len(wanted):
            for n in range(subchannels):
                holder[cell, n] = int(bids[1, n]) if usable[cell, n] else -1
            continue
        while True:
            best, most = -1, np.float32(-1)
            for n in range(subchannels):
                if usable[cell, n] and holder[cell, n] < 0 and bids[0, n] > most:
                    best, most = n, bids[0, n]
            if best < 0:
                break
            m = holder[cell, best] = int(bids[1, best])
            wanted[m] -= rate[m, best]
            if wanted[m] <= 0:
                _collect_bids(bids, mobiles, rate, weights, wanted)
    return holder


@inner
def _collect_bids(
    bids: Singles, mobiles: Ints, rate: Singles, weights: Floats, wanted: Floats
) -> None:
    """bids: [2, subchannel], the largest weighted rate and whose it is; -1 if nobody bids."""
    for n in range(0, rate.shape[1], WIDTH):
        most = whose = filled(np.float32(-1))
        for m in mobiles:
            if not len(wanted) or wanted[m] > 0:
                here = load(rate, m, n) * weights[m]
                most, whose = larger(here, most), where(here > most, m, whose)
        store(bids, 0, n, most)
        store(bids, 1, n, whose)
