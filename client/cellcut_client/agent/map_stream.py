"""The stream on which each report gets a map."""

import asyncio
import math
from collections.abc import Callable
from typing import Any

from cellcut.codec.report_bytes import ReportBytes
from cellcut.text.log_throttle import LogThrottle
from cellcut.tls import Tls
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.agent.stream import Call, Stream, read

_MISSED_BEFORE_WARNING = 10
# Takes the map, or the reason why there will be none.
OnAnswer = Callable[[pb.SubchannelMap | str], None]


class MapStream(Stream):
    """Carries one report at a time, so nothing queues up behind a slow coordinator."""

    def __init__(self, target: str, hello: pb.Hello, tls: Tls | None) -> None:
        super().__init__(target, hello, tls)
        self.next_frame = 0  # as the coordinator last said
        self.clock_problem = ""  # likewise; it explains the local maps until the next answer
        self._outbox: asyncio.Future[tuple[ReportBytes, int | None]] | None = None
        self._on_answer: OnAnswer | None = None
        self._deadline = self._alarm_at = math.inf
        self._alarm: asyncio.TimerHandle | None = None
        self._missed = LogThrottle()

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
        await super().close()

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

    def _open(self, stub: Any) -> Call:
        call: Call = stub.Schedule()
        return call

    async def _converse(self, call: Call) -> None:
        await call.write(pb.ScheduleRequest(hello=self._hello))
        welcome = (await read(call)).welcome
        self.next_frame = welcome.frame
        self._note_welcome(welcome)
        loop = asyncio.get_running_loop()
        call.add_done_callback(self._wake)
        while True:
            self._outbox = loop.create_future()
            await call.write(self._encode(*await self._outbox))
            answer = (await read(call)).map
            self.next_frame, self.makes_plans = answer.next_frame, answer.makes_plans
            self.clock_problem = answer.problem if answer.clock_offset_frames else ""
            fits = answer.epoch == welcome.epoch
            self._answer(answer if fits else "the map is from another epoch")
            if answer.problem and not answer.fallback:  # the coordinator logs its own failures
                self.warn(answer.problem)
            else:
                self._logged = ""

    def _lost(self) -> None:
        self._outbox, self.clock_problem = None, ""
        self._answer(str(self.failure))

    def _wake(self, _call: object) -> None:
        """Notice a stream that ends between two reports."""
        if self._outbox is not None and not self._outbox.done():
            self._outbox.set_exception(EOFError())
            self._outbox = None

    def _encode(self, report: ReportBytes, number: int | None) -> pb.ScheduleRequest:
        request = pb.ScheduleRequest()
        message = request.report
        self._write_report(message, report)
        if number is not None:
            message.frame = number
        return request

    def _answer(self, answer: pb.SubchannelMap | str) -> None:
        on_answer, self._on_answer = self._on_answer, None
        if on_answer is not None:
            on_answer(answer)
