"""A finished round, and what each agent is told about it."""

from dataclasses import dataclass

from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.plans.planner import Planned


@dataclass(frozen=True, eq=False)
class Round:
    epoch: int
    number: int
    settings: pb.Settings  # a new object whenever the scheme starts with an empty memory
    makes_plans: bool
    planned: Planned
    changed: bool  # whether the plan differs from the one before
    started_at: float  # by time.monotonic
    took_s: float

    def update_for(self, cells: frozenset[str], problems: list[str]) -> pb.PlanUpdate:
        """problems: the agent's own. The fields that are its stream's are left to the caller."""
        scheme, failure = self.settings.scheme, self.planned.failure
        rows, index = self.planned.message.cells, self.planned.plan.cell_index
        cause = failure if self.makes_plans else f"scheme {scheme} makes no plans"
        return pb.PlanUpdate(
            epoch=self.epoch,
            round=self.number,
            plan=pb.PowerPlan(cells=[rows[index[cell]] for cell in sorted(cells)]),
            scheme=scheme,
            makes_plans=self.makes_plans,
            fallback=bool(failure),
            problem="; ".join(filter(None, [cause, *problems])),
        )
