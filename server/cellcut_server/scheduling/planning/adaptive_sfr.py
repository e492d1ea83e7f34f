"""`adaptive-sfr`: soft frequency reuse whose powers follow the mobiles and the load."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from cellcut import Allocation, Frame, Plan, Roster
from cellcut.local.proportional_fair import PfSettings
from cellcut.local.within_plan import WithinPlan
from cellcut_server.scheduling.planning.load import LoadMeter
from cellcut_server.scheduling.planning.offsets import plan_of, powers_of
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.search import next_powers
from cellcut_server.scheduling.planning.utility import Aim
from cellcut_server.scheduling.plans import MakesPlans

_FEWEST_SUBBANDS = 3  # fewer would leave no room for reuse


@dataclass(frozen=True)
class AdaptiveSfrSettings(PfSettings):
    # 1 maximises the geometric mean of throughput. Less favours the mean, and more the weakest.
    fairness: Annotated[float, Interval(ge=0, le=3)] = 0.75
    # The share of its mobiles' throughput that a cell gives up, at most, to save all its power.
    power_price: Annotated[float, Interval(ge=0, le=10)] = 0.02
    least_gain: Annotated[float, Interval(ge=0, le=1)] = 0.01  # of throughput, for a change
    # How far rates lie below Shannon's bound. At 0, scheduling on fading regains what codes lose.
    shannon_gap_db: Annotated[float, Interval(ge=0, le=10)] = 0.0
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
        self._roster: Roster | None = None  # of the latest frame in `schedule`
        self._planned_for: Roster | None = None  # of the latest for which `schedule` planned

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        plan = self._plan
        due = self._frames % self._settings.period_frames == 0
        if frame.roster is not self._roster:
            self._roster = frame.roster
            due = due or _abilities_differ(self._planned_for, frame.roster)
        if plan is None or due or plan.subchannels != frame.subchannels:
            plan, self._planned_for = self.plan(frame, rng), frame.roster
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
        if roster.has_levels:
            load, subband_size = self._load.load(frame), self._subband_size_in(frame)
            problem = Problem.of(frame, load, subband_size, self._settings.shannon_gap_db)
            in_force, holds = powers_of(old, problem, roster)
            by_class = next_powers(
                problem, self._aim, in_force, holds, self._settings.least_gain, rng
            )
            power = by_class[:, problem.class_of]
        plan = plan_of(power, roster)
        same = plan.cell_ids == old.cell_ids and np.array_equal(plan.offset_db, old.offset_db)
        self._plan = old if same else plan  # what was derived from the old one stays valid
        return self._plan

    def _subband_size_in(self, frame: Frame) -> int:
        if frame.cqi is not None:
            borders = 1 + np.flatnonzero((frame.cqi[:, 1:] != frame.cqi[:, :-1]).any(axis=0))
            self._subband_size = int(np.gcd.reduce([self._subband_size, *borders]))
        is_telling = 0 < self._subband_size * (_FEWEST_SUBBANDS - 1) < frame.subchannels
        return self._settings.subband_size or (self._subband_size if is_telling else 1)


def _abilities_differ(old: Roster | None, new: Roster) -> bool:
    """Whether a cell has another mask or other steps. Its plan might then leave it nothing."""
    if old is None:
        return False
    common = set(old.managed_ids).intersection(new.managed_ids)
    before, after = (_abilities(roster, common) for roster in (old, new))
    return before != after


def _abilities(roster: Roster, cell_ids: set[str]) -> dict[str, object]:
    rows = zip(roster.cell_ids, roster.allowed, roster.power_offsets_db, strict=True)
    return {cell: (mask.tobytes(), steps) for cell, mask, steps in rows if cell in cell_ids}
