"""Schemes that make power plans."""

from abc import ABC, abstractmethod

import numpy as np

from cellcut import Allocation, Frame, Plan, Roster


class MakesPlans(ABC):
    """It plans on a slow clock, and cells schedule inside the plan in every frame."""

    @abstractmethod
    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        """For the managed cells. It is the plan in force from then on."""

    @abstractmethod
    def adopt(self, plan: Plan) -> None:
        """Take this as the plan in force in its cells."""

    @abstractmethod
    def schedule_within(self, frame: Frame, plan: Plan, rng: np.random.Generator) -> Allocation:
        """What the cells would do inside `plan`. It does no planning."""


def missing_levels(roster: Roster) -> str:
    """Empty, or why these mobiles' reports give nothing to plan from."""
    if roster.has_levels or not len(roster):
        return ""
    return (
        "no mobile reports levels of cells, so the plan is full power: give rsrp_dbm or inr_db, "
        "or in a scenario reports.levels"
    )
