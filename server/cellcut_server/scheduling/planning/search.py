"""From the powers in force to the next ones.

Every change spoils CQI reports and link adaptation for a while. So a cell gets new powers only if
they are clearly better around it.
"""

import numpy as np

from cellcut.arrays import Bools, Floats, Singles
from cellcut_server.scheduling.planning.annealing import anneal
from cellcut_server.scheduling.planning.ascent import ascend
from cellcut_server.scheduling.planning.offsets import rounded
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.utility import Aim, gains

# Of the ascent, and of annealing. On `lte-macro`, three times as many gain under 0.2%.
_THOROUGH_STEPS, _QUICK_STEPS = 100, 30
_THOROUGH_SWEEPS, _QUICK_SWEEPS = 150, 30
# A search can end in an uneven split of the band. Many cells even that out, but a few do not.
_FEW_CELLS, _STARTS = 6, 8
_OUTDATED_GAIN = 0.03  # if a quick search finds this much, the network is no longer the same


def next_powers(
    problem: Problem,
    aim: Aim,
    in_force: Singles,
    holds: Bools,
    least_gain: float,
    rng: np.random.Generator,
) -> Singles:
    """in_force: [cell, class]. holds: [cell], whether a plan has put it in force."""
    if not problem.planned.any():
        return in_force
    is_first = 2 * int(holds.sum()) < int(problem.planned.sum())
    starts = _STARTS if is_first and len(in_force) <= _FEW_CELLS else 1
    results = [_search(problem, aim, in_force, is_first, rng) for _ in range(starts)]
    found, gain = max(
        ((each, gains(problem, aim, in_force, each)) for each in results), key=lambda r: r[1].sum()
    )
    if is_first:
        return found if gain.sum() > 0 else in_force
    if gain.sum() > _OUTDATED_GAIN * problem.active.sum():
        found = _search(problem, aim, found, True, rng)
        gain = gains(problem, aim, in_force, found)
    changing = problem.planned & (~holds | _gains_around(problem, gain, least_gain))
    if not changing.any():
        return in_force
    # The changes count on each other, so some of them alone may do harm.
    some = np.where(changing[:, None], found, in_force)
    if gains(problem, aim, in_force, some).sum() > max(gain.sum() / 2, 0):
        return some
    return found if gain.sum() > least_gain * problem.active.sum() else in_force


def _search(
    problem: Problem, aim: Aim, power: Singles, thorough: bool, rng: np.random.Generator
) -> Singles:
    free, steps = problem.planned & ~problem.stepped, _THOROUGH_STEPS if thorough else _QUICK_STEPS
    if problem.stepped.any():
        if thorough:
            power = rounded(ascend(problem, aim, power, problem.planned, steps, rng), problem)
        sweeps = _THOROUGH_SWEEPS if thorough else _QUICK_SWEEPS
        power = anneal(problem, aim, power, sweeps, thorough, rng)
    return rounded(ascend(problem, aim, power, free, steps, rng), problem) if free.any() else power


def _gains_around(problem: Problem, gain: Floats, least_gain: float) -> Bools:
    """[cell]: whether its own mobiles, and those of the cells that it is linked with, gain that."""
    linked = problem.members @ problem.heard.sign()
    linked = (linked + linked.T).sign()
    return np.asarray(
        linked @ gain + gain > least_gain * (linked @ problem.active + problem.active)
    )
