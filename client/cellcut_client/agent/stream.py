"""An agent's stream to the coordinator, which reconnects by itself."""

import asyncio
import logging
import math
from collections.abc import Callable
from contextlib import suppress

import grpc

from cellcut import Roster
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import encode_roster
from cellcut.net.channel import ATTEMPTS_A_CHANNEL, open_channel
from cellcut.rate import DEFAULT_SYMBOLS_PER_GRANT
from cellcut.text.log_throttle import LogThrottle
from cellcut.text.phrases import quoted
from cellcut.tls import Tls
from cellcut.transport import RefusedError, unreachable
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub

log = logging.getLogger("cellcut.agent")

_RETRY_S = 0.1
_MISSED_BEFORE_WARNING = 10
_RETRY_REFUSED_S = 0.5
_Call = grpc.aio.StreamStreamCall[pb.ScheduleRequest, pb.ScheduleResponse]
# Takes the map, or the reason why there will be none.
OnAnswer = Callable[[pb.SubchannelMap | str], None]


class Stream:
    """Carries one report at a time, so nothing queues up behind a slow coordinator."""

    def __init__(self, target: str, hello: pb.Hello, tls: Tls | None) -> None:
        self.welcome: pb.Welcome | None = None  # while connected
        self.next_frame = 0  # as the coordinator last said
        self.clock_problem = ""  # likewise; it explains the local maps until the next answer
        self.failure = unreachable(target, None, tls)
        self.settled = asyncio.Event()  # set while connected or refused
        self._target = target
        self._hello = hello
        self._tls = tls
        self._outbox: asyncio.Future[tuple[ReportBytes, int | None]] | None = None
        self._on_answer: OnAnswer | None = None
        self._deadline = self._alarm_at = math.inf
        self._alarm: asyncio.TimerHandle | None = None
        self._roster: Roster | None = None
        self._logged, self._missed = "", LogThrottle()
        self._task = asyncio.create_task(self._keep_connected())

    def send(
        self, report: ReportBytes, number: int | None, timeout_s: float | None, on_answer: OnAnswer
    ) -> str | None:
        """Send a report. Returns None, or else why it cannot be sent."""
        if self.welcome is None or self._outbox is None:
            self.warn(f"{self.failure}; scheduling locally")
            return str(self.failure)
        if self._on_answer is not None:
            self._count_missed()
            return "the coordinator has not answered an earlier report yet"
        if report.roster.subchannels != self.welcome.subchannels:
            return f"the coordinator has {self.welcome.subchannels} subchannels"
        self._on_answer = on_answer
        self._outbox.set_result((report, number))
        loop = self._outbox.get_loop()
        self._deadline = math.inf if timeout_s is None else loop.time() + timeout_s
        if self._deadline < self._alarm_at:
            self._set_alarm(self._deadline)
        return None

    async def close(self) -> None:
        self._set_alarm(math.inf)
        self._task.cancel()
        await asyncio.wait([self._task])

    def warn(self, problem: str) -> None:
        """Log a problem, but not again and again."""
        if problem != self._logged:
            self._logged = problem
            log.warning(
                "cell %s: %s",
                quoted(self._hello.cells[0]),
                problem,
                extra={"cell": self._hello.cells[0]},
            )

    def _set_alarm(self, when: float) -> None:
        """One alarm serves many reports, which is cheaper than a timer for each."""
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm_at = when
        self._alarm = None if when == math.inf else self._task.get_loop().call_at(when, self._ring)

    def _ring(self) -> None:
        due = self._deadline <= self._alarm_at
        self._set_alarm(math.inf if due or self._on_answer is None else self._deadline)
        if due and self._on_answer is not None:
            self._on_answer("no map came in time")
            self._count_missed()

    def _count_missed(self) -> None:
        if self._missed.should_log() and self._missed.count > _MISSED_BEFORE_WARNING:
            self.warn(f"{self._missed.count} maps have not come in time; scheduling those locally")

    async def _keep_connected(self) -> None:
        while True:
            async with open_channel(self._target, self._tls) as channel:
                for _ in range(ATTEMPTS_A_CHANNEL):
                    await self._attempt(CoordinatorServiceStub(channel).Schedule())
                    await asyncio.sleep(_RETRY_REFUSED_S if self.settled.is_set() else _RETRY_S)

    async def _attempt(self, call: _Call) -> None:
        try:
            # The call's status says why it ended, whichever way that shows.
            with suppress(grpc.aio.AioRpcError, asyncio.InvalidStateError, EOFError):
                await self._converse(call)
            await self._note_failure(call)
        finally:
            call.cancel()
            self.welcome = self._outbox = self._roster = None
            self.clock_problem = ""
            self._answer(str(self.failure))

    async def _converse(self, call: _Call) -> None:
        await call.write(pb.ScheduleRequest(hello=self._hello))
        self.welcome = (await _read(call)).welcome
        self.next_frame = self.welcome.frame
        # If it is the first agent of the next coordinator, the carrier must stay the same.
        self._hello.subchannels = self.welcome.subchannels
        self._check_carrier(self.welcome)
        self.settled.set()
        loop = asyncio.get_running_loop()
        call.add_done_callback(self._wake)
        while True:
            self._outbox = loop.create_future()
            await call.write(self._encode(*await self._outbox))
            answer = (await _read(call)).map
            self.next_frame = answer.next_frame
            self.clock_problem = answer.problem if answer.clock_offset_frames else ""
            fits = answer.epoch == self.welcome.epoch
            self._answer(answer if fits else "the map is from another epoch")
            if answer.problem and not answer.fallback:  # the coordinator logs its own failures
                self.warn(answer.problem)
            else:
                self._logged = ""

    def _check_carrier(self, welcome: pb.Welcome) -> None:
        symbols = self._hello.symbols_per_grant
        if not welcome.symbols_per_grant and symbols not in (0, DEFAULT_SYMBOLS_PER_GRANT):
            self.warn(
                "the coordinator is of an earlier release, and takes no carrier from its agents; "
                f"it needs --symbols-per-grant {symbols:g}"
            )

    def _wake(self, _call: object) -> None:
        """Notice a stream that ends between two reports."""
        if self._outbox is not None and not self._outbox.done():
            self._outbox.set_exception(EOFError())
            self._outbox = None

    def _encode(self, report: ReportBytes, number: int | None) -> pb.ScheduleRequest:
        request = pb.ScheduleRequest()
        message = request.report
        message.SetInParent()  # that of an empty cell may have no field at all
        if number is not None:
            message.frame = number
        if report.roster is not self._roster:
            if self._roster is None or not report.roster.same_as(self._roster):
                message.roster.CopyFrom(encode_roster(report.roster))
            self._roster = report.roster
        report.write(message)
        return request

    def _answer(self, answer: pb.SubchannelMap | str) -> None:
        on_answer, self._on_answer = self._on_answer, None
        if on_answer is not None:
            on_answer(answer)

    async def _note_failure(self, call: _Call) -> None:
        was_connected, self.welcome = self.welcome is not None, None
        code = await call.code()
        if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED, grpc.StatusCode.OK):
            lost = ConnectionError(f"lost the coordinator at {self._target}")
            self.failure = (
                lost
                if was_connected
                else unreachable(self._target, await call.details(), self._tls)
            )
            self.settled.clear()
        else:
            self.failure = RefusedError(code, await call.details())
            self.settled.set()


async def _read(call: _Call) -> pb.ScheduleResponse:
    response = await call.read()
    if not isinstance(response, pb.ScheduleResponse):
        raise EOFError
    return response
