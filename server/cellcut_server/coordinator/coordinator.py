"""The coordinator's rules: who may join, and what each report is answered with."""

import asyncio
import logging
import math
import secrets
import time
from collections import deque
from functools import lru_cache

import grpc

from cellcut import limits
from cellcut.errors import Recurring, quoted
from cellcut.measurements import Measurements
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.gathering import Gathering
from cellcut_server.coordinator.maps import Maps
from cellcut_server.coordinator.member import STALE_FRAMES, Member, Refusal
from cellcut_server.coordinator.metrics import Metrics
from cellcut_server.coordinator.packing import field
from cellcut_server.coordinator.planner import Plan, Planner
from cellcut_server.coordinator.quotas import ReportRate, exhausted
from cellcut_server.coordinator.recorder import Recorder
from cellcut_server.coordinator.watching import Watchers
from cellcut_server.scheduling import Scheduler

log = logging.getLogger("cellcut.coordinator")


class Coordinator:
    """Runs on one event loop, and never blocks on an agent or a watcher."""

    def __init__(
        self,
        scheduler: Scheduler,
        subchannels: int,
        deadline_s: float,
        budget_s: float,
        recorder: Recorder | None,
    ) -> None:
        self.subchannels = subchannels
        self.watchers = Watchers()
        self.planner = Planner(scheduler, subchannels)
        self.gathering = Gathering(deadline_s, self._close)
        self.recorder = recorder
        self.metrics = Metrics(self.gathering.members, recorder)
        self._budget_s = budget_s
        self._failures, self._gaps = Recurring(), Recurring()
        self._draining = False
        self.epoch = _new_epoch()
        self._speaker: dict[str, Member] = {}  # by cell id
        self._rates: dict[Member, ReportRate] = {}
        self._recent: deque[Maps] = deque(maxlen=STALE_FRAMES)

    def join(self, member: Member) -> pb.Welcome:
        """Admit an agent. It takes over from a silent one, but not from a live one."""
        rivals = {self._speaker[cell] for cell in member.cells if cell in self._speaker}
        for rival in rivals:
            if rival.live:
                cell = quoted(min(rival.cells & member.cells))
                raise Refusal(
                    grpc.StatusCode.ALREADY_EXISTS, f"another agent speaks for cell {cell}"
                )
        if len(self._speaker) + len(member.cells.difference(self._speaker)) > limits.MAX_CELLS:
            raise exhausted(f"the coordinator takes {limits.MAX_CELLS} cells in all")
        self.gathering.add(member)
        self._rates[member] = ReportRate()
        for rival in rivals:
            self.dismiss(rival, Refusal(grpc.StatusCode.ABORTED, f"an agent took over {member}"))
        self._speaker.update(dict.fromkeys(member.cells, member))
        log.info("%s joined", member, extra={"cell": member.first_cell})
        return pb.Welcome(
            epoch=self.epoch, subchannels=self.subchannels, frame=self.gathering.next_frame
        )

    def leave(self, member: Member) -> None:
        if member not in self.gathering.members:
            return
        for cell in member.cells:
            del self._speaker[cell]
        del self._rates[member]
        self.gathering.remove(member)
        log.info("%s left", member, extra={"cell": member.first_cell})
        if not self.gathering.members:  # the next agents start as on a new coordinator
            self.epoch = _new_epoch()
            self.planner.scheduler.reset()
            self._recent.clear()

    def check_room(self, member: Member, mobiles: int) -> None:
        """Refuse a roster that would take the whole network past its limit."""
        others = (m.report for m in self.gathering.members if m is not member)
        if mobiles + sum(len(report.roster) for report in others if report) > limits.MAX_MOBILES:
            raise exhausted(f"the coordinator takes {limits.MAX_MOBILES} mobiles in all")

    def drain(self) -> None:
        """Answer the reports that are waiting, and take no more."""
        self._draining = True
        self.gathering.flush()

    def dismiss(self, member: Member, refusal: Refusal) -> None:
        """End a member's stream: now if it awaits a map, or else at its next report."""
        member.refusal = refusal
        if member.closed is not None and not member.closed.done():
            member.closed.set_exception(refusal)
        self.leave(member)

    async def report(self, member: Member, report: Measurements, number: int | None) -> bytes:
        """Return the ScheduleResponse with the map for this report, once its frame has closed."""
        if member.refusal is not None:
            raise member.refusal
        if self._draining:
            raise Refusal(grpc.StatusCode.UNAVAILABLE, "the coordinator is shutting down")
        late = number is not None and number < self.gathering.next_frame
        if late or not self.gathering.lockstep:  # in lockstep, each frame paces the next
            self._rates[member].count()
        member.report, missed_a_frame = report, member.missed > 0
        self.gathering.heard_from(member, number)
        if number is None and missed_a_frame and self._recent and self._recent[-1].covers(member):
            # The other cells' maps count on this one following the plan that it missed.
            number = self._recent[-1].number
        if number is not None and number < self.gathering.next_frame:
            self.metrics.late_reports.inc()
        else:
            member.closed = asyncio.get_running_loop().create_future()
            self.gathering.wait(member)
            closed = await member.closed
            number = closed if number is None else number

        fields = _frame_fields(self.epoch, number, self.gathering.next_frame)
        for maps in reversed(self._recent):
            if maps.number == number:
                fields += maps.of(member) if maps.covers(member) else b""
                break
        return field(pb.ScheduleResponse.MAP_FIELD_NUMBER, fields)

    def _close(self, number: int, due: list[Member]) -> None:
        for member in due:  # they wake once this has returned, and look up the plan
            if member.closed is not None and not member.closed.done():
                member.closed.set_result(number)
        for member in filter(self.gathering.is_far_ahead, self.gathering.members):
            reason = f"frame {member.number} is far ahead of the other agents' frame {number}"
            asyncio.get_running_loop().call_soon(
                self.dismiss, member, Refusal(grpc.StatusCode.OUT_OF_RANGE, reason)
            )
        started = time.perf_counter()
        stop_at = math.inf if self.gathering.lockstep else started + self._budget_s
        try:
            plan = self.planner.plan(self.epoch, number, self.gathering.members, stop_at)
        except Exception:
            log.exception("frame %d could not be planned; the agents schedule it locally", number)
            return
        solve_s = time.perf_counter() - started
        skipped = max(number - self._recent[-1].number - 1, 0) if self._recent else 0
        self._recent.append(plan.maps)
        if missed := self.watchers.publish(plan):
            self.metrics.unwatched_frames.inc(missed)
        if self.recorder is not None:
            self.recorder.add(plan)
        # After the members that were woken above have sent their maps.
        asyncio.get_running_loop().call_soon(self._after_maps, plan, solve_s, skipped)

    def _after_maps(self, plan: Plan, solve_s: float, skipped: int) -> None:
        self.metrics.record(plan, solve_s, skipped)
        if plan.maps.failure and self._failures.worth_telling():
            log.error(
                "frame %d: %s; local served it (%d so far)",
                plan.number,
                plan.maps.failure,
                self._failures.count,
            )
        if skipped and self._gaps.worth_telling():
            log.warning(
                "frames %d to %d were not planned, so agents scheduled them locally "
                "(gap number %d); planning %d mobiles takes %.1f ms",
                *(
                    plan.number - skipped,
                    plan.number - 1,
                    self._gaps.count,
                    len(plan.frame.roster),
                    solve_s * 1e3,
                ),
            )
        if not skipped and all(maps.merger is plan.maps.merger for maps in self._recent):
            self.planner.scheduler.look_ahead(plan.frame)  # in vain, unless frames run steadily


@lru_cache(maxsize=1)
def _frame_fields(epoch: int, frame: int, next_frame: int) -> bytes:
    """Of a SubchannelMap. They are the same for all agents of a frame."""
    return pb.SubchannelMap(epoch=epoch, frame=frame, next_frame=next_frame).SerializeToString()


def _new_epoch() -> int:
    return 1 + secrets.randbelow(2**32 - 1)
