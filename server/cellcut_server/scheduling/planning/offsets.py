"""Between a plan, in dB for each subchannel, and the search's powers, linear for each class."""

import numpy as np

from cellcut import Plan, Roster
from cellcut.arrays import Bools, Singles, linear
from cellcut_server.scheduling.planning.problem import Problem


def powers_of(plan: Plan, problem: Problem, roster: Roster) -> tuple[Singles, Bools]:
    """[cell, class]: the nearest that cells can take now. [cell]: whether they are the plan's."""
    stated = linear(plan.of_cells(roster.cell_ids).offset_db)
    means = stated @ np.eye(len(problem.width), dtype=np.float32)[problem.class_of]
    means /= np.bincount(problem.class_of).astype(np.float32)
    power = rounded(np.minimum(means, problem.full_power), problem)
    power = np.where(problem.planned[:, None], power, problem.full_power)
    listed = np.array([cell in plan.cell_index for cell in roster.cell_ids])
    holds = listed & np.isclose(power[:, problem.class_of], stated, rtol=1e-3).all(axis=1)
    return power, holds & problem.planned


def rounded(power: Singles, problem: Problem) -> Singles:
    """To whole dB, or to a cell's nearest step by amplitude. Its best class is never muted."""
    with np.errstate(divide="ignore"):
        whole = linear((10 * np.log10(power)).round())
    if not (has_steps := ~np.isnan(problem.steps[:, :1])).any():
        return whole
    choices = np.pad(np.nan_to_num(problem.steps), ((0, 0), (0, 1)))
    nearest = np.abs(np.sqrt(choices)[:, None] - np.sqrt(power)[..., None]).argmin(axis=2)
    best = np.where(problem.allowed, power, -1).argmax(axis=1, keepdims=True)
    least = choices[:, -2:-1] * (np.arange(power.shape[1]) == best) * problem.allowed
    on_steps = np.maximum(np.take_along_axis(choices, nearest, axis=1), least)
    return np.where(has_steps & problem.sending[:, None], on_steps, whole)


def plan_of(power: Singles, roster: Roster) -> Plan:
    """power: [cell, subchannel]. A cell without mobiles may use all, for the first that comes."""
    power = np.where((roster.members.lengths > 0)[:, None], power, 1)
    with np.errstate(divide="ignore"):
        offset_db = (10 * np.log10(power * roster.allowed)).round()
    if roster.steps_db is not None:  # the very numbers that it gave
        distance = np.abs(linear(roster.steps_db)[:, None] - power[..., None])
        nearest = np.nan_to_num(distance).argmin(axis=2)
        step_db = np.take_along_axis(roster.steps_db, nearest, axis=1)
        offset_db = np.where(np.isnan(step_db) | np.isinf(offset_db), offset_db, step_db)
    return Plan(roster.cell_ids, offset_db.astype(np.float32)).of_cells(roster.managed_ids)
