"""Schemes that make power plans."""

from abc import ABC, abstractmethod

import numpy as np

from cellcut import Allocation, Frame, Plan, Roster
from cellcut.local.proportional_fair import PfSettings
from cellcut.local.within_plan import WithinPlan

PERIOD_FRAMES = 20  # between two plans, where only frames tell the time


class MakesPlans(ABC):
    """It plans on a slow clock, and cells schedule inside the plan in every frame."""

    def __init__(self, cells: PfSettings, symbols_per_grant: float, period_frames: int) -> None:
        self._within, self._period_frames = WithinPlan(cells, symbols_per_grant), period_frames
        self._plan: Plan | None = None  # the one in force
        self._frames = 0
        self._roster: Roster | None = None  # of the latest frame in `schedule`
        self._planned_for: Roster | None = None  # of the latest for which `schedule` planned

    @abstractmethod
    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        """For the managed cells. It is the plan in force from then on."""

    def adopt(self, plan: Plan) -> None:
        """Take this as the plan in force in its cells."""
        old = self._plan
        self._plan = old.updated(plan) if old and old.subchannels == plan.subchannels else plan

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        """Inside its own plan, which it renews when that is due."""
        plan = self._plan
        due = self._frames % self._period_frames == 0
        if frame.roster is not self._roster:
            self._roster = frame.roster
            due = due or _abilities_differ(self._planned_for, frame.roster)
        if plan is None or due or plan.subchannels != frame.subchannels:
            plan, self._planned_for = self.plan(frame, rng), frame.roster
        self._frames += 1
        return self.schedule_within(frame, plan, rng)

    def schedule_within(self, frame: Frame, plan: Plan, rng: np.random.Generator) -> Allocation:
        """What the cells would do inside `plan`. It does no planning."""
        return self._within.schedule(frame, plan, rng)

    @property
    def unmet_guarantees(self) -> tuple[str, ...]:
        return self._within.unmet_guarantees


def missing_levels(roster: Roster) -> str:
    """Empty, or why these mobiles' reports give nothing to plan from."""
    if roster.has_levels or not len(roster):
        return ""
    return (
        "no mobile reports levels of cells, so the plan is full power: give rsrp_dbm or inr_db, "
        "or in a scenario reports.levels"
    )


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
