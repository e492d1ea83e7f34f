"""What a plan is worth: the throughput that proportional fair cells reach inside it.

A cell gives a subchannel to the mobile with the largest weight x rate, and fading scatters those
bids. So on class k, mobile m gets the share

    x[m, k] = (weight[m] rate[m, k]) ** q / the sum of that over the cell's mobiles

and the class is worth the q-th root of that sum. The lower q, the more a cell gains from having
several mobiles that can use a class. A weight settles at 1 / throughput. Planning on such a virtual
scheduler is from Stolyar and Viswanathan, "Self-organizing dynamic fractional frequency reuse for
best-effort traffic through distributed inter-cell coordination".
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Floats, Ints, Singles
from cellcut_server.scheduling.planning.problem import Problem

# These two were tuned together, at 3 and 60 km/h, on seed 101 of two networks. A lower q or best
# SINR suits slow mobiles, and a higher one fast mobiles, by about 1% of the mean throughput.
_SHARPNESS = 5.0  # q
_BEST_SINR = 100.0  # around here the rate levels off, as it does at the highest MCS

_LEAST_RELATIVE = 0.03  # a mobile that is all but out of coverage must not decide the plan
_SETTLING_STEPS = 30
_LEAST_RATE = float32(1e-10)  # even where a cell is muted, which keeps weights within float32
TINY = float32(1e-30)
_Mobiles = Ints | slice
_ALL = slice(None)


class Aim(NamedTuple):
    """The plan maximises the sum over mobiles of

        throughput ** (1 - fairness) / (1 - fairness)  -  power_price x its cell's mean power

    where the first term is the logarithm at a fairness of 1, and throughput is over the typical.
    """

    fairness: float
    power_price: float


class Links(NamedTuple):
    """All are [mobile, class]."""

    signal: Singles
    noise: Singles  # with the interference
    rate: Singles
    # The rate's slope against the logarithm of the signal, and the part of it under interference.
    slope: Singles
    disturbed_slope: Singles


def links_under(problem: Problem, power: Singles) -> Links:
    """power: [cell, class], as a share of nominal power."""
    signal = problem.own[:, None] * power[problem.anchor]
    noise = problem.heard @ power
    noise += problem.floor[:, None] + problem.far[:, None] * problem.mean_power(power)
    return links_at(problem, signal, noise)


def links_at(problem: Problem, signal: Singles, noise: Singles, mobiles: _Mobiles = _ALL) -> Links:
    """For a part of the time, the interferers have nothing to send."""
    rate, slope = _rate(signal / noise, problem.shannon_gap)
    if problem.is_saturated:
        return Links(signal, noise, rate, slope, slope)
    disturbed = problem.disturbed[mobiles]
    quiet_rate, quiet_slope = _rate(signal / problem.floor[mobiles, None], problem.shannon_gap)
    rate = np.asarray(disturbed * rate + (1 - disturbed) * quiet_rate)
    slope *= disturbed
    return Links(signal, noise, rate, np.asarray(slope + (1 - disturbed) * quiet_slope), slope)


def _rate(sinr: Singles, gap: float) -> tuple[Singles, Singles]:
    """In nats a symbol, and its slope against the logarithm of the SINR."""
    headroom = 1 / (1 + sinr * float32(1 / _BEST_SINR))
    effective = sinr * headroom * float32(1 / gap)
    rate = np.log1p(effective) + _LEAST_RATE
    return rate, np.asarray(effective / (1 + effective) * headroom)


class VirtualCells:
    """The schedulers of all cells. With each `serve`, their weights move towards the settled."""

    def __init__(self, problem: Problem, rate: Singles) -> None:
        self._problem = problem
        # A mobile that is mostly alone in its cell takes every class, good or bad: q is 1.
        crowd = np.bincount(problem.anchor, problem.waiting, len(problem.active)).astype(float32)
        alone = np.minimum(problem.cell_load / (crowd + TINY), 1)
        self.q: Singles = (_SHARPNESS - (_SHARPNESS - 1) * alone)[:, None].astype(float32)
        self._mobile_q = self.q[problem.anchor]
        self._next_weight = np.reciprocal(rate @ problem.width)[:, None]
        for _ in range(_SETTLING_STEPS):
            self.serve(rate)

    def bids(self, rate: Singles, mobiles: _Mobiles = _ALL) -> Singles:
        """(weight x rate) ** q, within what float32 can add up."""
        bid = np.log(self._weight[mobiles] * rate)
        bid *= self._mobile_q[mobiles]
        return np.asarray(np.exp(bid.clip(-60, 60, out=bid)))

    def worth_of(self, summed: Singles, cells: Ints | slice = _ALL) -> Singles:
        """Of each class, from the sum of the bids."""
        return np.asarray(summed.clip(TINY) ** (1 / self.q[cells]) * self._problem.width)

    def serve(self, rate: Singles) -> None:
        """Share out the classes."""
        problem, self._weight = self._problem, self._next_weight
        self.bid = self.bids(rate)  # [mobile, class]
        self.summed: Singles = (problem.members @ self.bid).clip(TINY)  # [cell, class]
        self.worth = self.worth_of(self.summed)
        self.whole: Singles = self.worth @ np.ones((len(problem.width), 1), float32)  # [cell, 1]
        scale = problem.active[:, None] / self.whole
        # [mobile, class]: the part of its throughput that it gets there. Settled, they add up to 1.
        self.part: Singles = self.bid * (self.worth / self.summed * scale)[problem.anchor]
        parts = (self.part @ np.ones((len(problem.width), 1), float32)).clip(1e-4)
        self.throughput: Singles = (parts / scale[problem.anchor] / self._weight)[:, 0]
        self._next_weight = (
            self._weight / self.whole[problem.anchor] * parts ** (-1 / self._mobile_q)
        )

    def marginal_utility(self, aim: Aim) -> Singles:
        """[mobile]: what a relative change of its throughput counts for; on average 1."""
        relative = (self.throughput / self.throughput.mean()).clip(_LEAST_RELATIVE)
        marginal, activity = relative ** float32(1 - aim.fairness), self._problem.activity
        return np.asarray(marginal * (activity.sum() / (marginal @ activity)))

    def slopes(self, aim: Aim, links: Links) -> tuple[Singles, Singles]:
        """The utility's slope against the logarithm of each cell's signals, [cell, class], and its
        fall with each mobile's noise, [mobile, class].
        """
        problem = self._problem
        per_rate = self.part / links.rate * self.marginal_utility(aim)[:, None]
        noise_cost = per_rate * links.disturbed_slope / links.noise * problem.activity[:, None]
        return problem.members @ (per_rate * links.slope), np.asarray(noise_cost)


def common_cost(problem: Problem, aim: Aim, noise_cost: Singles) -> Singles:
    """[cell, class]: of a unit of power, to the mobiles that do not report it, and its price."""
    price = float32(aim.power_price) * problem.active[:, None] * problem.width
    return np.asarray(price + problem.far @ noise_cost / problem.senders)


def gains(problem: Problem, aim: Aim, before: Singles, after: Singles) -> Floats:
    """[cell]: how much more the second powers are worth to its mobiles."""
    old, new = (VirtualCells(problem, links_under(problem, p).rate) for p in (before, after))
    growth, bend = np.log(new.throughput / old.throughput).astype(float), 1 - aim.fairness
    gain = old.marginal_utility(aim) * (np.expm1(bend * growth) / bend if bend else growth)
    price = aim.power_price * problem.active * ((after - before) @ problem.width)
    return np.asarray(problem.members @ gain - price)
