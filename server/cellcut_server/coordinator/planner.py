"""Plans one frame from the members' latest reports."""

import math
import time
from dataclasses import asdict
from typing import NamedTuple

from cellcut import Allocation, Frame, Mobile
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.settings import encode_settings
from cellcut.local.max_snr import Local
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.maps import Maps
from cellcut_server.coordinator.member import Member
from cellcut_server.coordinator.merger import Merger
from cellcut_server.scheduling import Scheduler


class PlannedFrame(NamedTuple):
    """One closed frame."""

    epoch: int
    number: int
    settings: pb.Settings  # a new object whenever the scheme is replaced
    frame: Frame
    allocation: Allocation
    clock_checks: int | None  # that passed, before the time budget cut the search short
    late_cells: list[str]  # planned from an earlier report
    maps: Maps


class Planner:
    """Keeps the merging work of the last frame, which holds until a roster changes."""

    def __init__(self, scheduler: Scheduler, subchannels: int) -> None:
        self._subchannels = subchannels
        self.use(scheduler)
        _warm_up()
        self._merger: Merger | None = None
        self._late: list[Member] = []

    def use(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.settings = pb.Settings(
            scheme=scheduler.name,
            weights=asdict(scheduler.weights),
            seed=scheduler.seed,
            subchannels=self._subchannels,
            symbols_per_grant=scheduler.symbols_per_grant,
            scheme_settings=encode_settings(scheduler.settings),
            scheme_revision=scheduler.revision,
        )

    def plan(self, epoch: int, number: int, members: list[Member], timed: bool) -> PlannedFrame:
        """`members` holds a live member with a report. timed: whether the time budget counts."""
        stop_at = time.perf_counter() + self.scheduler.budget_s if timed else math.inf
        reports = {m: m.report for m in members if m.live and m.report is not None}
        late = [member for member in reports if member.missed]
        merger = self._merger_for(reports, late)
        frame = merger.merge(list(reports.values()))
        verdicts: list[bool] = []

        def out_of_time() -> bool:
            verdicts.append(time.perf_counter() >= stop_at)
            return verdicts[-1]

        allocation = self.scheduler.schedule(frame, number, out_of_time)
        grants = merger.packer.pack(allocation)
        places = {member: place for place, member in enumerate(reports)}
        return PlannedFrame(
            epoch,
            number,
            self.settings,
            frame,
            allocation,
            verdicts.index(True) if True in verdicts else None,
            sorted(cell for member in late for cell in member.cells),
            Maps(number, self.scheduler.name, self.scheduler.problem, places, merger, grants),
        )

    def _merger_for(self, reports: dict[Member, ReportBytes], late: list[Member]) -> Merger:
        rosters = [report.roster for report in reports.values()]
        merger = self._merger
        if merger and merger.rosters == rosters and not (merger.contested and late != self._late):
            return merger
        stale = [member.missed > 0 for member in reports]
        self._merger = Merger(rosters, stale, previous=merger.roster if merger else None)
        self._late = late
        return self._merger


def _warm_up() -> None:
    """Compile or load the packing now, instead of within the first frame."""
    frame = Frame.from_mobiles([Mobile("a", "A", [0])], subchannels=1)
    Merger([frame.roster], [False], None).packer.pack(Local().schedule(frame))
