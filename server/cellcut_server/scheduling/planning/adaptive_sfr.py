"""`adaptive-sfr`: soft frequency reuse whose powers follow the mobiles and the load.

Each plan is searched for from the one in force. Since every change spoils CQI reports and link
adaptation for a while, a cell gets the new powers only if they are clearly better around it.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from cellcut import Allocation, Frame, Plan, Roster
from cellcut.arrays import Bools, Singles, linear
from cellcut.local.proportional_fair import PfSettings
from cellcut.local.within_plan import WithinPlan
from cellcut_server.scheduling.planning.annealing import HEAT, anneal, nearest_steps
from cellcut_server.scheduling.planning.ascent import ascend
from cellcut_server.scheduling.planning.load import LoadMeter
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.utility import Aim, gains
from cellcut_server.scheduling.plans import MakesPlans

# From nothing, and from a plan in force. Three times as many gain under 0.2% on `lte-macro`.
_FIRST_STEPS, _LATER_STEPS = 100, 40
_FIRST_SWEEPS, _LATER_SWEEPS = 150, 40
_FEWEST_SUBBANDS = 3  # fewer would leave no room for reuse


@dataclass(frozen=True)
class AdaptiveSfrSettings(PfSettings):
    # 1 maximises the geometric mean of throughput. Less favours the mean, and more the weakest.
    fairness: Annotated[float, Interval(ge=0, le=3)] = 0.75
    # The share of its mobiles' throughput that a cell gives up, at most, to save all its power.
    power_price: Annotated[float, Interval(ge=0, le=10)] = 0.02
    least_gain: Annotated[float, Interval(ge=0, le=1)] = 0.01  # of throughput, for a change
    subband_size: Annotated[int, Interval(ge=0, le=1024)] = 0  # 0: as the CQI reports show it
    period_frames: Annotated[int, Interval(ge=1, le=10**6)] = 20  # between plans, in `schedule`


class AdaptiveSfr(MakesPlans):
    def __init__(self, settings: AdaptiveSfrSettings, symbols_per_grant: float) -> None:
        self._settings = settings
        self._aim = Aim(settings.fairness, settings.power_price)
        self._within = WithinPlan(settings, symbols_per_grant)
        self._load = LoadMeter(symbols_per_grant)
        self._plan: Plan | None = None
        self._subband_size = 0  # the greatest common divisor of the places where a CQI has changed
        self._frames = 0

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        plan = self._plan
        due = self._frames % self._settings.period_frames == 0
        if plan is None or due or plan.subchannels != frame.subchannels:
            plan = self.plan(frame, rng)
        self._frames += 1
        return self.schedule_within(frame, plan, rng)

    def schedule_within(self, frame: Frame, plan: Plan, rng: np.random.Generator) -> Allocation:
        return self._within.schedule(frame, plan, rng)

    def adopt(self, plan: Plan) -> None:
        old = self._plan
        self._plan = old.updated(plan) if old and old.subchannels == plan.subchannels else plan

    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        roster, old = frame.roster, self._plan
        if old is None or old.subchannels != frame.subchannels:
            old, self._subband_size = Plan.full_power((), frame.subchannels), 0
        power = np.ones(roster.allowed.shape, np.float32)
        if len(roster):
            problem = Problem.of(frame, self._load.load(frame), self._subband_size_in(frame))
            power = self._best_power(problem, roster, old, rng)[:, problem.class_of]
        plan = Plan(roster.cell_ids, _offsets_db(power, roster)).of_cells(roster.managed_ids)
        if plan.cell_ids != old.cell_ids or not np.array_equal(plan.offset_db, old.offset_db):
            old = plan
        self._plan = old
        return old

    def _best_power(
        self, problem: Problem, roster: Roster, old: Plan, rng: np.random.Generator
    ) -> Singles:
        """[cell, class]"""
        if not problem.planned.any():
            return np.ones_like(problem.full_power)
        in_force, holds = _in_force(problem, roster, old)
        from_nothing = 2 * np.count_nonzero(holds) < np.count_nonzero(problem.planned)
        found = self._search(problem, in_force, from_nothing, rng)
        found = _rounded(found, problem)
        least_gain = 0 if from_nothing else self._settings.least_gain
        better = _better_around(problem, gains(problem, self._aim, in_force, found), least_gain)
        if not from_nothing:
            better |= ~holds
        power = np.where(better[:, None], found, in_force)
        if better.any() and not better[problem.planned].all():
            # The changes count on each other, so those that are left may do harm.
            options = [in_force, power, found]
            worth = [gains(problem, self._aim, in_force, each).sum() for each in options[1:]]
            return options[np.argmax([0, *worth])]
        return power

    def _search(
        self, problem: Problem, power: Singles, from_nothing: bool, rng: np.random.Generator
    ) -> Singles:
        free, steps = (
            problem.planned & ~problem.stepped,
            _FIRST_STEPS if from_nothing else _LATER_STEPS,
        )
        # Equal powers in all classes are a saddle point, which the ascent would never leave.
        shaken = np.where(problem.planned[:, None], power * rng.uniform(0.5, 1, power.shape), power)
        shaken = shaken.astype(np.float32)
        if not problem.stepped.any():
            return ascend(problem, self._aim, shaken, free, steps)
        if from_nothing:
            power = nearest_steps(
                problem, ascend(problem, self._aim, shaken, problem.planned, steps)
            )
        sweeps, heat = (_FIRST_SWEEPS, HEAT) if from_nothing else (_LATER_SWEEPS, 0)
        power = anneal(problem, self._aim, power, sweeps, heat, rng)
        if free.any():
            start = power if from_nothing else np.where(free[:, None], shaken, power)
            power = ascend(problem, self._aim, start, free, _LATER_STEPS)
        return power

    def _subband_size_in(self, frame: Frame) -> int:
        if frame.cqi is not None:
            borders = 1 + np.flatnonzero((frame.cqi[:, 1:] != frame.cqi[:, :-1]).any(axis=0))
            self._subband_size = int(np.gcd.reduce([self._subband_size, *borders]))
        is_telling = 0 < self._subband_size * (_FEWEST_SUBBANDS - 1) < frame.subchannels
        return self._settings.subband_size or (self._subband_size if is_telling else 1)


def _in_force(problem: Problem, roster: Roster, plan: Plan) -> tuple[Singles, Bools]:
    """The nearest powers that the cells can take now, and [cell]: whether those are the plan's."""
    stated = linear(plan.of_cells(roster.cell_ids).offset_db)
    means = stated @ np.eye(len(problem.width), dtype=np.float32)[problem.class_of]
    means /= np.bincount(problem.class_of).astype(np.float32)
    power = _rounded(nearest_steps(problem, np.minimum(means, problem.full_power)), problem)
    power = np.where(problem.planned[:, None], power, problem.full_power)
    listed = np.array([cell in plan.cell_index for cell in roster.cell_ids])
    holds = listed & np.isclose(power[:, problem.class_of], stated, rtol=1e-3).all(axis=1)
    return power, holds & problem.planned


def _rounded(power: Singles, problem: Problem) -> Singles:
    """To whole dB, for the cells without steps."""
    with np.errstate(divide="ignore"):
        whole = linear((10 * np.log10(power)).round())
    return np.where(np.isnan(problem.steps[:, :1]), whole, power)


def _better_around(problem: Problem, gain: np.ndarray, least_gain: float) -> Bools:
    """[cell]: whether its own mobiles, and those of the cells that it is linked with, gain that."""
    linked = problem.members @ problem.heard.sign()
    linked = (linked + linked.T).sign()
    active = linked @ problem.active + problem.active
    return np.asarray(problem.planned & (linked @ gain + gain > least_gain * active))


def _offsets_db(power: Singles, roster: Roster) -> Singles:
    """[cell, subchannel]. A cell without mobiles may use all it has, for the first that comes."""
    power = np.where((roster.members.lengths > 0)[:, None], power, 1)
    with np.errstate(divide="ignore"):
        offset_db = (10 * np.log10(power * roster.allowed)).round()
    if roster.steps_db is not None:  # the very numbers that it gave
        distance = np.abs(linear(roster.steps_db)[:, None] - power[..., None])
        step_db = np.take_along_axis(
            roster.steps_db, np.nan_to_num(distance).argmin(axis=2), axis=1
        )
        offset_db = np.where(np.isnan(step_db) | np.isinf(offset_db), offset_db, step_db)
    return offset_db.astype(np.float32)
