"""Plans one frame from the members' latest reports."""

from collections.abc import Callable
from dataclasses import dataclass

from cellcut import Allocation, Frame
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.wire import SplitGrants
from cellcut_server.coordinator.member import Member
from cellcut_server.coordinator.merger import Merger
from cellcut_server.scheduling import Scheduler


@dataclass(frozen=True)
class Plan:
    """One closed frame."""

    epoch: int
    number: int
    scheme: str
    allocation: Allocation
    failure: str  # empty, or why the fallback made the allocation
    late_cells: list[str]  # planned from an earlier report
    _members: dict[Member, int]  # the place of each in the merger
    _merger: Merger
    _grants: SplitGrants

    def covers(self, member: Member) -> bool:
        """False if the member was left out, or its roster has changed since."""
        place = self._members.get(member)
        if place is None or member.report is None:
            return False
        return member.report.roster is self._merger.rosters[place]

    def fill(self, answer: pb.SubchannelMap, member: Member) -> None:
        """Give a member that it covers its grants."""
        place = self._members[member]
        answer.scheme, answer.problem = self.scheme, self._merger.problems[place]
        if self.failure:
            answer.fallback, answer.problem = True, self.failure
        self._grants.encode(place, answer.grants)


class Planner:
    """Keeps the merging work of the last frame, which holds until a roster changes."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self._merger: Merger | None = None
        self._late: list[Member] = []

    def plan(
        self, epoch: int, number: int, members: list[Member], out_of_time: Callable[[], bool]
    ) -> Plan:
        """`members` holds at least one live member with a report."""
        reports = {m: m.report for m in members if m.live and m.report is not None}
        late = [member for member in reports if member.missed]
        merger = self._merger_for(reports, late)
        allocation = self.scheduler.schedule(
            merger.merge(list(reports.values())), number, out_of_time
        )
        return Plan(
            epoch,
            number,
            self.scheduler.name,
            allocation,
            self.scheduler.problem,
            sorted(cell for member in late for cell in member.cells),
            {member: place for place, member in enumerate(reports)},
            merger,
            merger.split(allocation),
        )

    def _merger_for(self, reports: dict[Member, Frame], late: list[Member]) -> Merger:
        rosters = [report.roster for report in reports.values()]
        merger = self._merger
        if merger and merger.rosters == rosters and not (merger.contested and late != self._late):
            return merger
        stale = [member.missed > 0 for member in reports]
        self._merger = Merger(rosters, stale, previous=merger.roster if merger else None)
        self._late = late
        return self._merger
