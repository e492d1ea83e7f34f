"""What a plan is worth: the sum of log throughput that proportional fair cells reach inside it.

A cell gives a subchannel to the mobile with the largest weight x rate, and fading scatters those
bids. So on class k, mobile m gets the share

    x[m, k] = (weight[m] rate[m, k]) ** q / sum over the cell's mobiles of the same

and the class is worth the q-th root of that sum. The lower q, the more a cell gains from having
several mobiles that can use a class. A weight settles at 1 / throughput. The idea of planning on
such a virtual scheduler is from Stolyar and Viswanathan, "Self-organizing dynamic fractional
frequency reuse for best-effort traffic through distributed inter-cell coordination".
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Singles
from cellcut_server.scheduling.planning.problem import Problem

SHARPNESS = 5.0  # q
GAP = 2.0  # the SINR that a rate needs, over Shannon's bound
BEST_SINR = 200.0  # 23 dB: the rate levels off, as at the highest MCS
TINY = float32(1e-30)


class Prices(NamedTuple):
    power: float  # of a cell's full power, as a share of its mobiles' throughput


class Rates(NamedTuple):
    """All are [mobile, class]."""

    rate: Singles
    noise: Singles  # with the interference
    # The rate's slope against the logarithm of the own power, and its part under interference.
    slope: Singles
    disturbed_slope: Singles


def link_rate(sinr: Singles) -> tuple[Singles, Singles]:
    """In nats a symbol, and its slope against the logarithm of the SINR."""
    headroom = 1 / (1 + sinr * float32(1 / BEST_SINR))
    effective = sinr * headroom * float32(1 / GAP)
    return np.log1p(effective), np.asarray(effective / (1 + effective) * headroom)


def rates(problem: Problem, power: Singles) -> Rates:
    """power: [cell, class], as a share of nominal. Interferers send for a part of the time."""
    signal = problem.own[:, None] * power[problem.anchor]
    noise = problem.heard @ power
    noise += problem.floor[:, None] + problem.far[:, None] * power.mean(axis=0)
    rate, slope = link_rate(signal / noise)
    if (disturbed := problem.disturbed).min(initial=1) > 0.999:
        return Rates(rate, noise, slope, slope)
    quiet_rate, quiet_slope = link_rate(signal / problem.floor[:, None])
    slope *= disturbed
    rate = disturbed * rate + (1 - disturbed) * quiet_rate
    return Rates(rate, noise, slope + (1 - disturbed) * quiet_slope, slope)


class VirtualCells:
    """The schedulers of all cells. Their weights follow the rates, a step with each `serve`."""

    def __init__(self, problem: Problem, rate: Singles) -> None:
        self.problem = problem
        # A mobile that is mostly alone in its cell takes every class, good or bad: q is 1.
        alone = np.minimum(problem.cell_load / (problem.active + TINY), 1)
        self.q: Singles = (SHARPNESS - (SHARPNESS - 1) * alone)[:, None].astype(float32)
        self.mobile_q = self.q[problem.anchor]
        self.weight: Singles = np.reciprocal(rate @ problem.width + float32(1e-12))[:, None]
        self.serve(rate)

    def bids(self, rate: Singles, mobiles: slice | np.ndarray = slice(None)) -> Singles:
        """(weight x rate) ** q, for these mobiles."""
        bid = np.log(self.weight[mobiles] * rate + TINY)
        bid *= self.mobile_q[mobiles]
        return np.asarray(np.exp(bid.clip(-60, 60)))

    def serve(self, rate: Singles) -> None:
        """Share out the classes, and move the weights."""
        problem = self.problem
        self.bid = self.bids(rate)
        self.summed: Singles = problem.members @ self.bid + TINY  # [cell, class]
        self.worth: Singles = self.summed ** (1 / self.q) * problem.width
        total = self.worth.sum(axis=1, keepdims=True)
        scale = problem.active[:, None] / total
        # [mobile, class]: the part of its throughput that it gets there. Settled, they add up to 1.
        self.part: Singles = self.bid * (self.worth * scale / self.summed)[problem.anchor]
        self.throughput: Singles = (1 / (scale[problem.anchor] * self.weight))[:, 0]
        parts = self.part.sum(axis=1, keepdims=True).clip(1e-4, None)
        self._next = (self.weight / total[problem.anchor] * parts ** (-1 / self.mobile_q)).clip(
            1e-15, 1e15
        )

    def step(self, rate: Singles) -> None:
        self.weight = self._next
        self.serve(rate)
