"""What an agent gets back for a report."""

from dataclasses import dataclass, field
from functools import cached_property

from cellcut import Grant, Roster
from cellcut.codec.grants.records import decode_grants
from cellcut.v1 import coordinator_pb2 as pb


@dataclass(frozen=True, eq=False)
class SubchannelMap:
    """What an agent's cells transmit in one frame."""

    frame: int
    coordinated: bool  # false if its cells had to be scheduled each on its own
    scheme: str
    problem: str  # empty, or why the map is local, or why a mobile was left out
    roster: Roster = field(repr=False)
    message: pb.Grants = field(repr=False)  # the grants as they are on the wire

    @cached_property
    def grants(self) -> list[Grant]:
        """Those of this agent's cells."""
        return decode_grants(self.message, self.roster)

    @property
    def partner_cells(self) -> dict[str, str]:
        """The anchor of each mobile that a grant names as a partner."""
        return dict(zip(self.message.partners, self.message.partner_cells, strict=True))

    @property
    def unserved(self) -> list[str]:
        """The reported mobiles that have no grant."""
        served = {grant.mobile for grant in self.grants}
        return [mobile for mobile in self.roster.mobile_ids if mobile not in served]
