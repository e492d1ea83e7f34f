"""What each agent is told about one frame."""

from functools import lru_cache
from typing import NamedTuple

from cellcut.codec.grants.packing import Packed, field
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.member import Member
from cellcut_server.coordinator.merger import Merger

_GRANTS = pb.SubchannelMap.GRANTS_FIELD_NUMBER


class Maps(NamedTuple):
    """Kept for a few frames, for the agents that come late. It holds no measurements."""

    number: int
    scheme: str
    failure: str  # empty, or why the fallback made the allocation
    places: dict[Member, int]  # in the merger
    merger: Merger
    grants: Packed

    @property
    def cells(self) -> list[str]:
        return sorted(cell for member in self.places for cell in member.cells)

    def covers(self, member: Member) -> bool:
        """False if the member was left out, or its roster has changed since."""
        place = self.places.get(member)
        if place is None or member.report is None:
            return False
        return member.report.roster is self.merger.rosters[place]

    def of(self, member: Member) -> bytes:
        """For a member that it covers: the fields of its SubchannelMap that the scheme decides."""
        place = self.places[member]
        problem = self.failure or self.merger.problems[place]
        grants = field(_GRANTS, self.grants.grants_of(place))
        verdict = _verdict(self.scheme, bool(self.failure), problem)
        return verdict + problem_fields(member, problem) + grants


def problem_fields(member: Member, other_problem: str = "") -> bytes:
    """Of a SubchannelMap; empty unless the agent itself is at fault. The last `problem` counts."""
    if not (member.clock.problem or member.carrier_problem or member.report_problem):
        return b""
    problem = "; ".join(filter(None, [other_problem, *member.problems]))
    return pb.SubchannelMap(
        problem=problem, clock_offset_frames=member.clock.offset
    ).SerializeToString()


@lru_cache(maxsize=4)
def _verdict(scheme: str, fallback: bool, problem: str) -> bytes:
    return pb.SubchannelMap(scheme=scheme, fallback=fallback, problem=problem).SerializeToString()
