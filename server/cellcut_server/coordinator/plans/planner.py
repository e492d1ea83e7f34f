"""The work of one round. It runs in a thread, on its own copy of what the agents have said."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cellcut import Frame, Plan
from cellcut.codec.plans import encode_plan
from cellcut.codec.report_bytes import ReportBytes
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.merger import MergerCache
from cellcut_server.coordinator.runners.runner import Planning, Runner


class Contribution(NamedTuple):
    """What one agent gives to a round."""

    cells: frozenset[str]
    report: ReportBytes
    stale: bool  # an earlier round had this report too
    brought: Plan | None


class Planned(NamedTuple):
    """What a round came to."""

    plan: Plan  # of all the agents' cells, sorted
    message: pb.PowerPlan  # the same
    problems: Sequence[str]  # [contribution]: empty, or why a mobile was left out
    failure: str = ""  # empty, or why the plan is full power
    frame: Frame | None = None  # what the scheme saw, if it was asked
    adopted: Plan | None = None  # what it took over before that


class Planner:
    """One scheme's memory, for as long as the epoch and the settings last."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._scheduler: Planning | None = None
        self._mergers = MergerCache()

    def plan(self, contributions: Sequence[Contribution], number: int) -> Planned:
        self._scheduler = scheduler = self._scheduler or self._runner.planning()
        reports, cells = [each.report for each in contributions], _cells(contributions)
        stale = [each.stale for each in contributions]
        merger = self._mergers.merger_for(reports, stale, cells)
        frame = merger.merge(reports)
        adopted = _joined([each.brought for each in contributions if each.brought is not None])
        if adopted is not None:
            scheduler.adopt(adopted)
        plan = scheduler.plan(frame, number).of_cells(cells)
        # Losing a mobile to a newer report is a handover, and nobody's fault.
        problems = ["" if old else text for old, text in zip(stale, merger.problems, strict=True)]
        return Planned(plan, encode_plan(plan), problems, scheduler.problem, frame, adopted)


def at_full_power(contributions: Sequence[Contribution], failure: str = "") -> Planned:
    plan = Plan.full_power(_cells(contributions), contributions[0].report.roster.subchannels)
    return Planned(plan, encode_plan(plan), [""] * len(contributions), failure)


def _cells(contributions: Sequence[Contribution]) -> tuple[str, ...]:
    return tuple(sorted(cell for each in contributions for cell in each.cells))


def _joined(plans: list[Plan]) -> Plan | None:
    if not plans:
        return None
    cell_ids = tuple(cell for plan in plans for cell in plan.cell_ids)
    return Plan(cell_ids, np.concatenate([plan.offset_db for plan in plans]))
