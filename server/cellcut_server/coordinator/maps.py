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
        return _verdict(self.scheme, bool(self.failure), problem) + grants


@lru_cache(maxsize=4)
def _verdict(scheme: str, fallback: bool, problem: str) -> bytes:
    return pb.SubchannelMap(scheme=scheme, fallback=fallback, problem=problem).SerializeToString()
