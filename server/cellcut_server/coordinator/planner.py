"""Plans one frame from the members' latest reports."""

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
    late_cells: list[str]  # planned from an earlier report
    _members: dict[Member, int]  # the place of each in the merger
    _merger: Merger
    _grants: SplitGrants

    def fill(self, answer: pb.SubchannelMap, member: Member) -> None:
        """Give a member its grants, unless it was left out or its roster has changed since."""
        place = self._members.get(member)
        if (
            place is None
            or not member.report
            or member.report.roster is not self._merger.rosters[place]
        ):
            return
        answer.frame, answer.scheme = self.number, self.scheme
        answer.problem = self._merger.problems[place]
        self._grants.encode(place, answer.grants)


class Planner:
    """Keeps the merging work of the last frame, which holds until a roster changes."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self._merger: Merger | None = None
        self._late: list[Member] = []

    def plan(self, epoch: int, number: int, members: list[Member]) -> Plan:
        """`members` holds at least one live member with a report."""
        reports = {m: m.report for m in members if m.live and m.report is not None}
        late = [member for member in reports if member.missed]
        merger = self._merger_for(reports, late)
        allocation = self.scheduler.schedule(merger.merge(list(reports.values())), number)
        return Plan(
            epoch,
            number,
            self.scheduler.name,
            allocation,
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
        # A fresh claim to a mobile beats a stale one: that is a handover. Among fresh claims,
        # the roster that has stood unchanged for longest wins.
        members = list(reports)
        seniority = sorted(
            range(len(members)), key=lambda i: (members[i].missed > 0, members[i].roster_since)
        )
        self._merger, self._late = Merger(rosters, seniority), late
        return self._merger
