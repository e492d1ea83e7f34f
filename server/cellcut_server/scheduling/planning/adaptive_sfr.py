"""`adaptive-sfr`: soft frequency reuse whose powers follow the mobiles and the load."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from cellcut import Allocation, Frame, Plan
from cellcut.local.proportional_fair import PfSettings
from cellcut.local.within_plan import WithinPlan
from cellcut_server.scheduling.planning.ascent import ascend
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.plans import MakesPlans


@dataclass(frozen=True)
class AdaptiveSfrSettings(PfSettings):
    power_price: Annotated[float, Interval(ge=0, le=10)] = 0.03
    period_frames: Annotated[int, Interval(ge=1, le=10**6)] = 20


class AdaptiveSfr(MakesPlans):
    def __init__(self, settings: AdaptiveSfrSettings, symbols_per_grant: float) -> None:
        self._settings = settings
        self._within = WithinPlan(settings, symbols_per_grant)
        self._plan: Plan | None = None

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        return self.schedule_within(frame, self.plan(frame, rng), rng)

    def schedule_within(self, frame: Frame, plan: Plan, rng: np.random.Generator) -> Allocation:
        return self._within.schedule(frame, plan, rng)

    def adopt(self, plan: Plan) -> None:
        self._plan = plan if self._plan is None else self._plan.updated(plan)

    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        roster = frame.roster
        managed = [cell for cell, own in zip(roster.cell_ids, roster.managed, strict=True) if own]
        if self._plan is None and len(roster):
            problem = Problem.of(frame, np.ones(len(roster)), 1)
            start = problem.full_power * rng.uniform(0.5, 1, problem.allowed.shape).astype("f4")
            power = ascend(problem, start, problem.planned, self._settings.power_price, 0, 150)
            with np.errstate(divide="ignore"):
                self._plan = Plan(
                    roster.cell_ids, (10 * np.log10(power)).round()[:, problem.class_of]
                )
        return (self._plan or Plan.full_power((), roster.subchannels)).of_cells(managed)
