"""The coordinator's rules: who may join, and what each report is answered with."""

import asyncio
import logging
import math
import secrets
import time
from collections import deque

import grpc

from cellcut import Frame
from cellcut.errors import quoted
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.gathering import Gathering
from cellcut_server.coordinator.member import STALE_FRAMES, Member, Refusal
from cellcut_server.coordinator.metrics import Metrics
from cellcut_server.coordinator.planner import Plan, Planner
from cellcut_server.coordinator.watching import Watchers
from cellcut_server.scheduling import Scheduler

log = logging.getLogger("cellcut.coordinator")


class Coordinator:
    """Runs on one event loop, and never blocks on an agent or a watcher."""

    def __init__(
        self, scheduler: Scheduler, subchannels: int, deadline_s: float, budget_s: float
    ) -> None:
        self.subchannels = subchannels
        self.watchers = Watchers()
        self._planner = Planner(scheduler)
        self._gathering = Gathering(deadline_s, self._close)
        self.metrics = Metrics(scheduler.name, self._gathering.members)
        self._budget_s = budget_s
        self._failures = 0
        self._epoch = _new_epoch()
        self._speaker: dict[str, Member] = {}  # by cell id
        self._recent: deque[Plan] = deque(maxlen=STALE_FRAMES)

    def join(self, member: Member) -> pb.Welcome:
        """Admit an agent. It takes over from a silent one, but not from a live one."""
        rivals = {self._speaker[cell] for cell in member.cells if cell in self._speaker}
        for rival in rivals:
            if rival.live:
                cell = quoted(min(rival.cells & member.cells))
                raise Refusal(
                    grpc.StatusCode.ALREADY_EXISTS, f"another agent speaks for cell {cell}"
                )
        self._gathering.add(member)
        for rival in rivals:
            self.dismiss(rival, Refusal(grpc.StatusCode.ABORTED, f"an agent took over {member}"))
        self._speaker.update(dict.fromkeys(member.cells, member))
        log.info("%s joined", member)
        return pb.Welcome(
            epoch=self._epoch, subchannels=self.subchannels, frame=self._gathering.next_frame
        )

    def leave(self, member: Member) -> None:
        if member not in self._gathering.members:
            return
        for cell in member.cells:
            del self._speaker[cell]
        self._gathering.remove(member)
        log.info("%s left", member)
        if not self._gathering.members:  # the next agents start as on a new coordinator
            self._epoch = _new_epoch()
            self._planner.scheduler.reset()
            self._recent.clear()

    def dismiss(self, member: Member, refusal: Refusal) -> None:
        """End a member's stream: now if it awaits a map, or else at its next report."""
        member.refusal = refusal
        if member.closed is not None and not member.closed.done():
            member.closed.set_exception(refusal)
        self.leave(member)

    async def report(
        self, member: Member, report: Frame, number: int | None
    ) -> pb.ScheduleResponse:
        """Return the map for this report, once its frame has closed."""
        if member.refusal is not None:
            raise member.refusal
        member.report, missed_a_frame = report, member.missed > 0
        self._gathering.heard_from(member, number)
        if number is None and missed_a_frame and self._recent and self._recent[-1].covers(member):
            # The other cells' maps count on this one following the plan that it missed.
            number = self._recent[-1].number
        if number is not None and number < self._gathering.next_frame:
            self.metrics.late_reports.inc()
        else:
            member.closed = asyncio.get_running_loop().create_future()
            self._gathering.wait(member)
            closed = await member.closed
            number = closed if number is None else number

        response = pb.ScheduleResponse()
        answer = response.map
        answer.epoch, answer.frame = self._epoch, number
        answer.next_frame = self._gathering.next_frame
        plan = next((plan for plan in reversed(self._recent) if plan.number == number), None)
        if plan is not None and plan.covers(member):
            plan.fill(answer, member)
        return response

    def _close(self, number: int, due: list[Member]) -> None:
        for member in due:  # they wake once this has returned, and look up the plan
            if member.closed is not None and not member.closed.done():
                member.closed.set_result(number)
        for member in filter(self._gathering.is_far_ahead, self._gathering.members):
            reason = f"frame {member.number} is far ahead of the other agents' frame {number}"
            asyncio.get_running_loop().call_soon(
                self.dismiss, member, Refusal(grpc.StatusCode.OUT_OF_RANGE, reason)
            )
        started = time.perf_counter()
        stop_at = math.inf if self._gathering.lockstep else started + self._budget_s
        try:
            plan = self._planner.plan(
                self._epoch, number, self._gathering.members, lambda: time.perf_counter() >= stop_at
            )
        except Exception:
            log.exception("frame %d could not be planned; the agents schedule it locally", number)
            return
        self._recent.append(plan)
        self.watchers.publish(plan)
        self.metrics.record(plan, time.perf_counter() - started)
        if plan.failure:
            self._failures += 1
            if self._failures.bit_count() == 1:  # ever more seldom
                log.error(
                    "frame %d: %s; local served it (%d so far)",
                    number,
                    plan.failure,
                    self._failures,
                )


def _new_epoch() -> int:
    return 1 + secrets.randbelow(2**32 - 1)
