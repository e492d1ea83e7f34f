"""Proportional fairness: `pf`, and the parts that `joint-pf` shares with it."""

import numpy as np

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles, linear
from cellcut.history import PerMobile
from cellcut.jit import inner, kernel
from cellcut.lanes import WIDTH, filled, larger, load, store, where
from cellcut.rate import efficiency

_MEMORY = 0.98  # of the average rate, from frame to frame: about 50 frames
_LEAST_AVERAGE = 1e-30


class Fairness:
    """Each mobile's average rate, in bits a symbol summed over subchannels.

    It is the rate that the scheme expected: reports do not say what was delivered.
    """

    def __init__(self, symbols_per_grant: float) -> None:
        self._bytes_per_bit = symbols_per_grant / 8
        self._average = PerMobile(initial=np.nan)

    def weights(self, roster: Roster, rate: Singles) -> Floats:
        """[mobile]: 1 / average rate. A newcomer starts as if it had had an equal share."""
        average = self._average.of(roster)
        if (new := np.isnan(average)).any():
            cell = roster.anchor[new]
            usable = (rate[new] * roster.allowed[cell]).sum(axis=1)
            average[new] = usable / roster.members.lengths[cell]
        return 1 / np.maximum(average, _LEAST_AVERAGE)

    def share_out(
        self, frame: Frame, rate: Singles, weights: Floats, usable: Bools
    ) -> tuple[Ints, Floats]:
        """Give each `usable` subchannel of a cell to its mobile with the largest weighted rate.

        Returns [cell, subchannel], the mobile or -1, and [mobile], how much more each could take.
        """
        if frame.backlog_bytes is None:
            wanted = np.full(len(frame.roster), np.inf)
        else:
            wanted = frame.backlog_bytes / self._bytes_per_bit
        return _share_out(frame.roster.members, usable, rate, weights, wanted), wanted

    def grant(self, frame: Frame, holder: Ints, rate: Singles) -> Allocation:
        """The allocation for `holder`, at nominal power. It counts towards the averages."""
        roster = frame.roster
        mobile, subchannel, got = _list_grants(holder, rate)
        average = self._average.of(roster)
        # An idle mobile's average stands still, or it would take the whole cell when it woke.
        active = True if frame.backlog_bytes is None else frame.backlog_bytes > 0
        np.add(_MEMORY * average, (1 - _MEMORY) * got, out=average, where=active)
        return Allocation(
            roster, mobile, subchannel, roster.power_dbm[mobile], Ragged.empty(len(mobile))
        )


class ProportionalFair:
    """Each cell on its own, on the interference that its mobiles measured."""

    def __init__(self, symbols_per_grant: float) -> None:
        self._fairness = Fairness(symbols_per_grant)

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        rate = measured_rate(frame)
        weights = self._fairness.weights(frame.roster, rate)
        holder, _ = self._fairness.share_out(frame, rate, weights, frame.roster.allowed)
        return self._fairness.grant(frame, holder, rate)


def measured_rate(frame: Frame) -> Singles:
    """[mobile, subchannel]: at nominal power, if the interference stays as it was measured."""
    if frame.noise_rise_db is None:
        return efficiency(linear(frame.snr_db))
    return efficiency(linear(frame.snr_db - np.maximum(frame.noise_rise_db, 0)))


@kernel
def _share_out(
    members: Ragged, usable: Bools, rate: Singles, weights: Floats, wanted: Floats
) -> Ints:
    """The best grants are made first, and taken off `wanted`. Who wants no more is passed over."""
    cells, subchannels = usable.shape
    holder = np.full((cells, subchannels), -1)
    bid, bidder = np.empty((1, subchannels), np.float32), np.empty((1, subchannels), np.float32)
    for cell in range(cells):
        mobiles, rebid = members.items[members.start[cell] : members.start[cell + 1]], True
        while rebid:
            _collect_bids(bid, bidder, mobiles, rate, weights, wanted)
            rebid = False
            for m in mobiles:
                rebid |= 0 < wanted[m] < np.inf
            # The order matters only if somebody can have enough.
            order = np.argsort(-bid[0], kind="mergesort") if rebid else np.arange(subchannels)
            rebid = False
            for n in order:
                if usable[cell, n] and holder[cell, n] < 0 and bidder[0, n] >= 0 and not rebid:
                    m = holder[cell, n] = int(bidder[0, n])
                    wanted[m] -= rate[m, n]
                    rebid = wanted[m] <= 0
    return holder


@kernel
def _list_grants(holder: Ints, rate: Singles) -> tuple[Ints, Ints, Floats]:
    """The mobile and the subchannel of each grant, and each mobile's summed rate."""
    mobile, subchannel = np.empty(holder.size, np.int64), np.empty(holder.size, np.int64)
    got, grants = np.zeros(len(rate)), 0
    for cell in range(len(holder)):
        for n in range(holder.shape[1]):
            m = holder[cell, n]
            if m >= 0:
                mobile[grants], subchannel[grants] = m, n
                got[m] += rate[m, n]
                grants += 1
    return mobile[:grants], subchannel[:grants], got


@inner
def _collect_bids(
    bid: Singles, bidder: Singles, mobiles: Ints, rate: Singles, weights: Floats, wanted: Floats
) -> None:
    """[1, subchannel] twice: the largest weighted rate and whose it is, or -1."""
    for n in range(0, rate.shape[1], WIDTH):
        most = whose = filled(np.float32(-1))
        for m in mobiles:
            if wanted[m] > 0:
                here = load(rate, m, n) * weights[m]
                most, whose = larger(here, most), where(here > most, m, whose)
        store(bid, 0, n, most)
        store(bidder, 0, n, whose)
