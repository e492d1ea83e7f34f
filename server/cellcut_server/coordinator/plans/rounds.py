"""Decides when a round of planning starts, and hands out what it came to."""

import asyncio
import logging
import time
from collections.abc import Callable
from functools import lru_cache, partial

from cellcut import Plan
from cellcut.codec.plans import encode_plan
from cellcut.codec.report_bytes import ReportBytes
from cellcut.text.log_throttle import LogThrottle
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.frame_scheduler import FrameScheduler
from cellcut_server.coordinator.member import Member
from cellcut_server.coordinator.plans.plan_member import PlanMember
from cellcut_server.coordinator.plans.planner import Contribution, Planned, Planner, at_full_power
from cellcut_server.coordinator.plans.round import Round
from cellcut_server.coordinator.threads import in_thread
from cellcut_server.scheduling.plans import PERIOD_FRAMES, missing_levels

log = logging.getLogger("cellcut.coordinator")

ROUND_S = 0.1  # from one start to the next, at least. Cells measure RSRP no faster than that.
# Agents that bring a plan to a new epoch come one by one. The rest are given up this long after
# the latest: twice what the SDK may take to find a coordinator.
RECONNECT_S = 2.0


class Rounds:
    """Runs one round at a time, from the latest report of every agent that is not silent."""

    def __init__(self, members: list[Member], frames: FrameScheduler, epoch: int) -> None:
        """members: of both kinds. frames: it has the scheme in force."""
        self.subscribers: list[Callable[[Round], None]] = []  # they must not block
        self._members, self._frames = members, frames
        self._plan_members: list[PlanMember] = []
        self._lockstep = self._stopped = False
        self._task: asyncio.Task[None] | None = None
        self._frame_waits: asyncio.Future[None] | None = None
        self._failures = LogThrottle()
        self.start_epoch(epoch)

    def start_epoch(self, epoch: int) -> None:
        self._epoch, self._number = epoch, 0
        self._first_joined_at: float | None = None
        self._next_at: float | None = None
        self._held_until = 0.0
        self.start_afresh()

    def start_afresh(self) -> None:
        """With the scheme now in force. A round that is under way is thrown away."""
        self.latest: Round | None = None
        self._planner: Planner | None = None
        self._told_of_levels = False
        self._closed_frames, self._news = 0, bool(self._members)
        self._review()

    def stop(self) -> None:
        self._stopped = True
        if self._task is not None:
            self._task.cancel()

    @property
    def plan(self) -> Plan | None:
        """The one that maps must keep within. None if the scheme makes no plans."""
        if not self._frames.runner.makes_plans:
            return None
        latest = self.latest
        return _no_plan(self._frames.carrier.subchannels) if latest is None else latest.planned.plan

    def joined(self, member: Member) -> None:
        now = time.monotonic()
        self._first_joined_at = self._first_joined_at or now
        if isinstance(member, PlanMember):
            self._plan_members.append(member)
            if member.brought is not None:
                # Bounded, or an agent that keeps reconnecting would stop all planning.
                self._held_until = min(now + RECONNECT_S, self._first_joined_at + member.valid_s)
        self._recount()

    def left(self, member: Member) -> None:
        if isinstance(member, PlanMember):
            self._plan_members.remove(member)
        self._news |= self.latest is not None
        self._recount()

    def report(self, member: PlanMember, report: ReportBytes) -> None:
        member.note_report()
        if not member.lockstep:
            member.note_answer()  # it owes the next one, whether or not we have answered
        member.report, member.reports, self._news = report, member.reports + 1, True
        if member.brought is not None and self._held_s() > 0:
            member.offer(self._confirmation(member, member.brought))
        self._review()

    def frame_closed(self) -> asyncio.Future[None] | None:
        """Its reports are news. Returns what the frame must wait for before it is scheduled."""
        if not self._frames.runner.makes_plans:
            return None
        if self._lockstep and not self._plan_members:  # then only frames tell the time
            choice = self._frames.runner.choice
            period = PERIOD_FRAMES if choice.is_plugin else int(choice.settings["period_frames"])
            if not self._closed_frames % period:
                self._frame_waits = asyncio.get_running_loop().create_future()
        self._news, self._closed_frames = True, self._closed_frames + 1
        self._review()
        return self._frame_waits

    def _recount(self) -> None:
        self._lockstep = all(member.lockstep for member in self._members)
        self._review()

    def _held_s(self) -> float:
        """For how much longer the plans that agents brought are left alone."""
        held = self._frames.runner.makes_plans and not self._lockstep
        return self._held_until - time.monotonic() if held else 0.0

    def _is_due(self) -> bool:
        if self._frame_waits is not None:
            return True
        if not self._lockstep:
            return self._news
        return bool(self._plan_members) and all(m.unanswered for m in self._plan_members)

    def _review(self) -> None:
        if self._task is None and not self._stopped and self._is_due():
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            while self._is_due():
                if self._next_at is None:  # agents that start together are planned together
                    self._next_at = time.monotonic() + ROUND_S
                wait_s = max(self._next_at - time.monotonic(), self._held_s())
                if wait_s > 0 and not self._lockstep and self._frame_waits is None:
                    await asyncio.sleep(min(wait_s, ROUND_S))
                    continue
                frame_waits, self._frame_waits = self._frame_waits, None
                try:
                    await self._round()
                finally:
                    if frame_waits is not None and not frame_waits.done():
                        frame_waits.set_result(None)
        finally:
            self._task = None

    async def _round(self) -> None:
        started, self._news = time.monotonic(), False
        self._next_at = started + ROUND_S
        given = {
            m: _contribution(m, m.report) for m in self._members if self._counts(m) and m.report
        }
        runner, settings = self._frames.runner, self._frames.settings
        if not given or not (runner.makes_plans or self._plan_members):
            return
        reports = {member: member.reports for member in self._plan_members}
        planner = self._planner = self._planner or Planner(runner)
        planned = await self._work(planner, list(given.values()), runner.makes_plans)
        if planner is not self._planner:
            return
        self._number += 1
        changed = self.latest is None or planned.message != self.latest.planned.message
        took_s = time.monotonic() - started
        done = Round(
            self._epoch,
            self._number,
            settings,
            runner.makes_plans,
            planned,
            changed,
            started,
            took_s,
        )
        self.latest = done
        for member, problem in zip(given, planned.problems, strict=True):
            if isinstance(member, PlanMember):
                update = done.update_for(member.cells, [problem, *member.problems])
                update.valid_s, update.reports = member.valid_s, reports[member]
                member.brought = None
                member.offer(update)
        for subscriber in self.subscribers:
            subscriber(done)

    def _counts(self, member: Member) -> bool:
        """A report that is still to be answered always does, however long it had to wait."""
        if isinstance(member, PlanMember) and member.unanswered:
            return True
        return member.live if self._lockstep else not member.silent

    async def _work(
        self, planner: Planner, given: list[Contribution], makes_plans: bool
    ) -> Planned:
        work = partial(planner.plan, number=self._number + 1) if makes_plans else at_full_power
        try:
            planned = await in_thread(partial(work, given))
        except Exception as error:
            planned = at_full_power(given, f"planning failed: {error!r}")
        if planned.failure and self._failures.should_log():
            log.error(
                "round %d: %s; the plan is full power (%d so far)",
                *(self._number + 1, planned.failure, self._failures.count),
            )
        missing = "" if planned.frame is None else missing_levels(planned.frame.roster)
        if missing and not self._told_of_levels:
            self._told_of_levels = True
            log.warning("round %d: %s", self._number + 1, missing)
        return planned

    def _confirmation(self, member: PlanMember, brought: Plan) -> pb.PlanUpdate:
        return pb.PlanUpdate(
            epoch=self._epoch,
            plan=encode_plan(brought),
            valid_s=member.valid_s,
            reports=member.reports,
            scheme=self._frames.settings.scheme,
            makes_plans=True,
            problem="; ".join(member.problems),
        )


@lru_cache(maxsize=1)
def _no_plan(subchannels: int) -> Plan:
    """Full power. It is one object, so that no one takes it for a change."""
    return Plan.full_power((), subchannels)


def _contribution(member: Member, report: ReportBytes) -> Contribution:
    if isinstance(member, PlanMember):
        return Contribution(member.cells, report, not member.unanswered, member.brought)
    return Contribution(member.cells, report, member.late, None)
