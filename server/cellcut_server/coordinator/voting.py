"""Decides which frame it is.

The agents that number their reports own the frame clock, and most of their cells outvote the rest,
in both directions: a minority cannot drag the others along, nor keep them out by coming first.
"""

import time

from cellcut.limits import MAX_REPORTS_PER_S
from cellcut_server.coordinator.clocks import STALE_FRAMES, Pace
from cellcut_server.coordinator.member import Member, count_cells

# An agent this many frames ahead of the rest has a broken clock: 5 s, at the paper's frames.
MAX_LEAD_FRAMES = 1000
# A cell that was refused for its lead still votes for this long: three of the SDK's retries.
# Otherwise a majority that connects one by one would be refused one by one.
_REFUSED_VOTE_S = 1.5


class FrameVote:
    """Holds the next frame's number, for one epoch."""

    def __init__(self, members: list[Member]) -> None:
        self.next_frame = 0
        self.pace = Pace()
        self._members = members
        self._refused_at: dict[str, float] = {}  # by cell

    def is_near(self, member: Member) -> bool:
        number = member.clock.number
        return number is None or number <= self.next_frame + STALE_FRAMES

    def is_far_ahead(self, member: Member) -> bool:
        """Further than the fastest clock could have run since the last frame closed."""
        lead = (member.clock.number or 0) - self.next_frame - MAX_LEAD_FRAMES
        return lead > 0 and lead > (time.monotonic() - self.pace.last_at) * MAX_REPORTS_PER_S

    def frame_for(self, waiting: list[Member], voters: int) -> int | None:
        """The frame to close. None if all that wait are far ahead, and outvoted.

        voters: how many cells the frame waits for that have a vote.
        """
        clocked = [member for member in waiting if member.clock.number is not None]
        near = list(filter(self.is_near, clocked))
        if len(near) < len(clocked):
            far = list(filter(self.is_far_ahead, clocked))
            if far and self._is_majority(far):
                return _median(far)
            clocked = [member for member in clocked if member not in far]
            if len(far) == len(waiting):
                return None
            if clocked and (not near or 2 * (count_cells(clocked) - count_cells(near)) > voters):
                return _median(clocked)
        return _median(near) if near else self.next_frame

    def advance(self, closed: int) -> None:
        if closed > self.next_frame + STALE_FRAMES:
            for member in filter(self.is_near, self._members):
                member.clock.overtaken |= not member.clock.offset
        self.next_frame = closed + 1
        self.pace.note(closed)

    def note_refusal(self, member: Member) -> None:
        self._refused_at.update(dict.fromkeys(member.cells, time.monotonic()))

    def go_back(self) -> bool:
        """Return to the clocks that are behind, if they are the majority. True if it did.

        A tie leaves the frames as they are, unless those clocks had them first.
        """
        clocked = [m for m in self._members if m.clock.number is not None and not m.hung]
        behind = [m for m in clocked if m.clock.offset < 0 and m.clock.running]
        margin = 2 * count_cells(behind) - len(self._with_refused(clocked))
        if not behind or margin < (0 if all(m.clock.overtaken for m in behind) else 1):
            return False
        self.next_frame = _median(clocked) + 1  # some have had their answers for that one
        for member in clocked:
            member.clock.read(member.clock.number, self.next_frame)
        return True

    def _is_majority(self, far: list[Member]) -> bool:
        """Silent cells count here, however long their pause: time explains no such lead."""
        clocked = [member for member in self._members if member.clock.number is not None]
        return 2 * len(self._with_refused(far)) > len(self._with_refused(clocked))

    def _with_refused(self, members: list[Member]) -> set[str]:
        """Their cells, and those that were refused a moment ago and have not reported since."""
        oldest = time.monotonic() - _REFUSED_VOTE_S
        self._refused_at = {cell: at for cell, at in self._refused_at.items() if at > oldest}
        back = (member.cells for member in self._members if member.report is not None)
        return set(self._refused_at).difference(*back).union(*(m.cells for m in members))


def _median(members: list[Member]) -> int:
    """Over cells; the lower one of two."""
    votes = sorted(m.clock.number for m in members if m.clock.number is not None for _ in m.cells)
    return votes[(len(votes) - 1) // 2]
