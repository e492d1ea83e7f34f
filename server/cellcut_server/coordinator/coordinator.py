"""The coordinator's rules: who may join, and what each report is answered with."""

import asyncio
import logging
import secrets
import time
from collections import deque
from collections.abc import Callable
from functools import lru_cache

import grpc

from cellcut import limits
from cellcut.codec.grants.packing import field
from cellcut.codec.report_bytes import ReportBytes
from cellcut.text.log_throttle import LogThrottle
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.barrier import FrameBarrier
from cellcut_server.coordinator.maps import Maps
from cellcut_server.coordinator.member import STALE_FRAMES, Member, Refusal, exhausted
from cellcut_server.coordinator.metrics import Metrics
from cellcut_server.coordinator.planner import PlannedFrame, Planner
from cellcut_server.scheduling import Scheduler

log = logging.getLogger("cellcut.coordinator")


class Coordinator:
    """Runs on one event loop, and never blocks on an agent or a watcher."""

    def __init__(self, scheduler: Scheduler, subchannels: int, deadline_s: float) -> None:
        self.subchannels = subchannels
        self.subscribers: list[Callable[[PlannedFrame], None]] = []  # they must not block
        self.planner = Planner(scheduler, subchannels)
        self.barrier = FrameBarrier(deadline_s, self._close)
        self.metrics = Metrics(self.barrier.members)
        self._failures, self._gaps = LogThrottle(), LogThrottle()
        self._draining = False
        self.epoch = _new_epoch()
        self._owner: dict[str, Member] = {}  # by cell id
        self._recent: deque[Maps] = deque(maxlen=STALE_FRAMES)

    def join(self, member: Member) -> pb.Welcome:
        """Admit an agent. It takes over from a silent one, but not from a live one."""
        rivals = {self._owner[cell] for cell in member.cells if cell in self._owner}
        for rival in rivals:
            if rival.live:
                cell = quoted(min(rival.cells & member.cells))
                raise Refusal(
                    grpc.StatusCode.ALREADY_EXISTS, f"another agent speaks for cell {cell}"
                )
        if len(self._owner) + len(member.cells.difference(self._owner)) > limits.MAX_CELLS:
            raise exhausted(f"the coordinator takes {limits.MAX_CELLS} cells in all")
        self.barrier.add(member)
        for rival in rivals:
            self.dismiss(rival, Refusal(grpc.StatusCode.ABORTED, f"an agent took over {member}"))
        self._owner.update(dict.fromkeys(member.cells, member))
        log.info("%s joined", member, extra={"cell": member.first_cell})
        return pb.Welcome(
            epoch=self.epoch, subchannels=self.subchannels, frame=self.barrier.next_frame
        )

    def leave(self, member: Member) -> None:
        if member not in self.barrier.members:
            return
        for cell in member.cells:
            del self._owner[cell]
        self.barrier.remove(member)
        log.info("%s left", member, extra={"cell": member.first_cell})
        if not self.barrier.members:  # the next agents start as on a new coordinator
            self.epoch = _new_epoch()
            self.planner.scheduler.reset()
            self._recent.clear()

    def check_room(self, member: Member, mobiles: int) -> None:
        """Refuse a roster that would take the whole network past its limit."""
        others = (m.report for m in self.barrier.members if m is not member)
        if mobiles + sum(len(report.roster) for report in others if report) > limits.MAX_MOBILES:
            raise exhausted(f"the coordinator takes {limits.MAX_MOBILES} mobiles in all")

    def drain(self) -> None:
        """Answer the reports that are waiting, and take no more."""
        self._draining = True
        self.barrier.flush()

    def dismiss(self, member: Member, refusal: Refusal) -> None:
        """End a member's stream: now if it awaits a map, or else at its next report."""
        member.refusal = refusal
        if member.closed is not None and not member.closed.done():
            member.closed.set_exception(refusal)
        self.leave(member)

    def paces(self, number: int | None) -> bool:
        """Whether a report for that frame has to wait for all cells, and so cannot be a flood."""
        return self.barrier.lockstep and (number is None or number >= self.barrier.next_frame)

    async def report(self, member: Member, report: ReportBytes, number: int | None) -> bytes:
        """Return the ScheduleResponse with the map for this report, once its frame has closed."""
        if member.refusal is not None:
            raise member.refusal
        if self._draining:
            raise Refusal(grpc.StatusCode.UNAVAILABLE, "the coordinator is shutting down")
        member.report, missed_a_frame = report, member.missed > 0
        self.barrier.heard_from(member, number)
        if number is None and missed_a_frame and self._recent and self._recent[-1].covers(member):
            # The other cells' maps count on this one following the maps that it missed.
            number = self._recent[-1].number
        if number is not None and number < self.barrier.next_frame:
            self.metrics.late_reports.inc()
        else:
            member.closed = asyncio.get_running_loop().create_future()
            self.barrier.wait(member)
            closed = await member.closed
            number = closed if number is None else number

        fields = _frame_fields(self.epoch, number, self.barrier.next_frame)
        for maps in reversed(self._recent):
            if maps.number == number:
                fields += maps.of(member) if maps.covers(member) else b""
                break
        return field(pb.ScheduleResponse.MAP_FIELD_NUMBER, fields)

    def _close(self, number: int, due: list[Member]) -> None:
        for member in due:  # they wake once this has returned, and look up their maps
            if member.closed is not None and not member.closed.done():
                member.closed.set_result(number)
        for member in filter(self.barrier.is_far_ahead, self.barrier.members):
            reason = f"frame {member.number} is far ahead of the other agents' frame {number}"
            asyncio.get_running_loop().call_soon(
                self.dismiss, member, Refusal(grpc.StatusCode.OUT_OF_RANGE, reason)
            )
        started = time.perf_counter()
        try:
            planned = self.planner.plan(
                self.epoch, number, self.barrier.members, timed=not self.barrier.lockstep
            )
        except Exception:
            log.exception("frame %d could not be planned; the agents schedule it locally", number)
            return
        solve_s = time.perf_counter() - started
        skipped = max(number - self._recent[-1].number - 1, 0) if self._recent else 0
        self._recent.append(planned.maps)
        for subscriber in self.subscribers:
            subscriber(planned)
        # After the members that were woken above have sent their maps.
        asyncio.get_running_loop().call_soon(self._after_maps, planned, solve_s, skipped)

    def _after_maps(self, planned: PlannedFrame, solve_s: float, skipped: int) -> None:
        self.metrics.record(planned, solve_s, skipped)
        if planned.maps.failure and self._failures.should_log():
            log.error(
                "frame %d: %s; local served it (%d so far)",
                planned.number,
                planned.maps.failure,
                self._failures.count,
            )
        if skipped and self._gaps.should_log():
            log.warning(
                "frames %d to %d were not planned, so agents scheduled them locally "
                "(gap number %d); planning %d mobiles takes %.1f ms",
                *(
                    planned.number - skipped,
                    planned.number - 1,
                    self._gaps.count,
                    len(planned.frame.roster),
                    solve_s * 1e3,
                ),
            )
        if not skipped and all(maps.merger is planned.maps.merger for maps in self._recent):
            self.planner.scheduler.look_ahead(planned.frame)  # in vain, unless frames run steadily


@lru_cache(maxsize=1)
def _frame_fields(epoch: int, frame: int, next_frame: int) -> bytes:
    """Of a SubchannelMap. They are the same for all agents of a frame."""
    return pb.SubchannelMap(epoch=epoch, frame=frame, next_frame=next_frame).SerializeToString()


def _new_epoch() -> int:
    return 1 + secrets.randbelow(2**32 - 1)
