"""Decides when a frame closes, and which frame that is.

The agents that number their reports own the frame clock, and most of their cells outvote the rest:
a minority that runs fast or names a far-future frame cannot drag the others along.
docs/protocol.md has the state diagram. Here, a state is which of the two timers runs.
"""

import asyncio
from bisect import insort
from collections.abc import Callable

from cellcut_server.coordinator.member import STALE_FRAMES, Member

# An agent this many frames ahead of the rest has a broken clock: 5 s, at the paper's frames.
MAX_LEAD_FRAMES = 1000
# How long a minority of the cells waits before the silent majority is given up. It is half of the
# time that the SDK waits for a map.
QUORUM_TIMEOUT_S = 0.1


class FrameBarrier:
    """Calls `close` with a frame number once all live cells have reported, or at the deadline.

    The deadline runs from the moment that half of the voting cells have reported. Live cells with
    a clock vote; if there are none, all live cells do.
    """

    def __init__(self, deadline_s: float, close: Callable[[int, list[Member]], None]) -> None:
        """`close` also gets the members whose reports are for that frame, and answers them."""
        self.members: list[Member] = []  # by cell id, which spares the merger a copy
        self.next_frame = 0
        self._deadline_s = deadline_s
        self._close = close
        self._waiting: list[Member] = []
        self.lockstep = self._any_clock = False
        # In cells. Kept as counts, so that a report costs the same in any size of network.
        self._missing = self._voters = self._votes = 0
        self._deadline: asyncio.TimerHandle | None = None
        self._due_at = 0.0
        self._extended_for: set[Member] = set()
        self._quorum_timer: asyncio.TimerHandle | None = None

    def add(self, member: Member) -> None:
        insort(self.members, member, key=lambda other: other.first_cell)
        self._recount()

    def remove(self, member: Member) -> None:
        self.members.remove(member)
        if member in self._waiting:
            self._waiting.remove(member)
        if not self.members:
            self.next_frame = 0
        self._recount()

    def heard_from(self, member: Member, number: int | None) -> None:
        """Any report, even a late one, shows that its agent is alive."""
        unchanged = member.live and (number is None) == (member.number is None)
        member.missed, member.number = 0, number
        if not unchanged:
            self._recount()

    def wait(self, member: Member) -> None:
        """Take note of a report for a frame that has not closed yet."""
        self._waiting.append(member)
        self._count(member)
        self._review()

    def postpone(self, member: Member, busy_s: float) -> None:
        """Add the time spent on a member's roster to the deadline, once for each member."""
        if self._deadline is not None and member not in self._extended_for:
            self._extended_for.add(member)
            self._deadline.cancel()
            self._due_at += busy_s
            self._deadline = asyncio.get_running_loop().call_at(self._due_at, self._close_frame)

    def flush(self) -> None:
        """Close the open frame, if there is one, without waiting any longer."""
        if self._waiting:
            self._close_frame()

    def is_far_ahead(self, member: Member) -> bool:
        return member.number is not None and member.number > self.next_frame + MAX_LEAD_FRAMES

    def _has_vote(self, member: Member) -> bool:
        return member.number is not None or member.report is None or not self._any_clock

    def _count(self, member: Member) -> None:
        self._missing -= len(member.cells)
        if self._has_vote(member) and not self.is_far_ahead(member):
            self._votes += len(member.cells)

    def _recount(self) -> None:
        self.lockstep = all(member.lockstep for member in self.members)
        awaited = [member for member in self.members if member.live or self.lockstep]
        self._any_clock = any(member.number is not None for member in awaited)
        self._missing = sum(len(member.cells) for member in awaited)
        self._voters = sum(len(member.cells) for member in awaited if self._has_vote(member))
        self._votes = 0
        for member in self._waiting:
            self._count(member)
        if self.lockstep or not self._waiting:
            self._stop_timers()
        if self._waiting:
            self._review()

    def _review(self) -> None:
        if not self._missing:
            self._close_frame()
        elif self.lockstep or self._deadline is not None:
            return
        elif 2 * self._votes >= self._voters:
            self._stop_timers()
            loop = asyncio.get_running_loop()
            self._deadline = loop.call_later(self._deadline_s, self._close_frame)
            self._due_at = loop.time() + self._deadline_s
        elif self._quorum_timer is None:
            self._quorum_timer = asyncio.get_running_loop().call_later(
                QUORUM_TIMEOUT_S, self._give_up
            )

    def _give_up(self) -> None:
        for member in set(self.members).difference(self._waiting):
            member.missed += STALE_FRAMES
        self._close_frame()

    def _close_frame(self) -> None:
        self._stop_timers()
        votes = sorted(m.number for m in self._waiting if m.number is not None for _ in m.cells)
        number = votes[(len(votes) - 1) // 2] if votes else self.next_frame
        self.next_frame = number + 1
        for member in self.members:
            member.missed += 1
        due, ahead = list[Member](), list[Member]()
        for member in self._waiting:
            member.missed = 0
            (due if member.number is None or member.number <= number else ahead).append(member)
        self._waiting = ahead
        self._close(number, due)
        self._recount()

    def _stop_timers(self) -> None:
        for timer in (self._deadline, self._quorum_timer):
            if timer is not None:
                timer.cancel()
        self._deadline = self._quorum_timer = None
        self._extended_for.clear()
