"""Finds the best powers for the cells that have only some steps, or can only mute.

Rounding the best free powers would lose much of their gain. So in each sweep, every cell weighs
another step in each class, and some cells take one of those moves. At first they also take moves
that lose a little, which gets them out of a poor pattern.
"""

import numpy as np
from numpy import float32
from scipy import sparse

from cellcut.arrays import Singles
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.utility import (
    Aim,
    VirtualCells,
    common_cost,
    links_at,
    links_under,
)

# Of these two, a third or three times as much changes the result by under 1%.
_TEMPERATURE = 0.01  # a loss that is taken at first, as a share of the cell's mobiles' throughput
_MOVING_SHARE = 0.3  # of the cells, in a sweep: each move counts on the others standing still
# Round values.
_HOT_SHARE = 0.8  # of the sweeps: over these the temperature falls to 0
_SERVING_ROUNDS = 3  # in which the cells' shares follow a change of the powers


def anneal(
    problem: Problem, aim: Aim, power: Singles, sweeps: int, hot: bool, rng: np.random.Generator
) -> Singles:
    """power: [cell, class], on the steps. Only that of the stepped cells changes.

    hot: whether moves may lose at first. No cell mutes its last class.
    """
    power, cells = power.copy(), np.arange(len(power))
    moves, choices = _Moves(problem, aim, power), np.pad(problem.steps, ((0, 0), (0, 1)))
    steps = (np.diff(choices, axis=1, prepend=np.inf)[:, :-1] < 0).sum(axis=1, keepdims=True)
    may_move = problem.stepped[:, None] & problem.allowed
    for sweep in range(sweeps):
        # Any step but the present one, in whose place stands muting.
        other = np.take_along_axis(choices, (rng.random(power.shape) * steps).astype(int), axis=1)
        other = np.where(may_move, np.where(other == power, 0, other), power)
        other = np.where((other == 0) & ((power > 0).sum(axis=1, keepdims=True) < 2), power, other)
        gain = moves.gains(power, other) / problem.active[:, None].clip(1e-9)
        temperature = hot * _TEMPERATURE * max(1 - sweep / (_HOT_SHARE * sweeps), 0)
        gain += temperature * rng.logistic(size=power.shape)
        gain[other == power] = 0
        best = gain.argmax(axis=1)
        moving = cells[(gain[cells, best] > 0) & (rng.random(len(cells)) < _MOVING_SHARE)]
        power[moving, best[moving]] = other[moving, best[moving]]
    return power


class _Moves:
    """Weighs a change of each cell's power in each class, as if it were the only change.

    It keeps the cells' weights as they are, which errs to the hopeful side. Even so, moves weighed
    exactly add under 1% to what the annealing finds.
    """

    def __init__(self, problem: Problem, aim: Aim, power: Singles) -> None:
        self._problem, self._aim = problem, aim
        self._virtual = VirtualCells(problem, links_under(problem, power).rate)
        self._links = links = problem.heard.tocoo()
        # A pair is a cell, and another whose mobiles hear it.
        cells = len(power)
        keys = links.col.astype(np.int64) * cells + problem.anchor[links.row]
        pairs, pair = np.unique(keys, return_inverse=True)
        sender, self._victim = np.divmod(pairs, cells)
        self._by_pair = sparse.csr_array(
            (problem.activity[links.row], (pair, np.arange(len(pair)))), (len(pairs), len(pair))
        )
        self._by_sender = sparse.csr_array(
            (np.ones(len(pairs), float32), (sender, np.arange(len(pairs)))), (cells, len(pairs))
        )

    def gains(self, power: Singles, other: Singles) -> Singles:
        """[cell, class]: of taking the `other` power."""
        problem, virtual, heard = self._problem, self._virtual, self._links
        links, change = links_under(problem, power), other - power
        for _ in range(_SERVING_ROUNDS):
            virtual.serve(links.rate)
        marginal = (problem.members @ virtual.marginal_utility(self._aim))[:, None]

        signal = problem.own[:, None] * other[problem.anchor]
        bid = virtual.bids(links_at(problem, signal, links.noise).rate)
        worth = virtual.worth_of(problem.members @ bid)
        gain = marginal * _log_growth((worth - virtual.worth) / virtual.whole)

        mobile, victim = heard.row.astype(np.int64), self._victim
        noise = links.noise[mobile] + heard.data[:, None] * change[heard.col]
        noise = np.maximum(noise, problem.floor[mobile, None])
        bid = virtual.bids(links_at(problem, links.signal[mobile], noise, mobile).rate, mobile)
        summed = virtual.summed[victim] + self._by_pair @ (bid - virtual.bid[mobile])
        growth = (virtual.worth_of(summed, victim) - virtual.worth[victim]) / virtual.whole[victim]
        gain += self._by_sender @ (marginal[victim] * _log_growth(growth))
        noise_cost = virtual.slopes(self._aim, links)[1]
        return np.asarray(gain - change * common_cost(problem, self._aim, noise_cost))


def _log_growth(share: Singles) -> Singles:
    return np.asarray(np.log1p(share.clip(-0.999999)))
