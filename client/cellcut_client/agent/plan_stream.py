"""The stream on which reports and plans each go at their own pace."""

import asyncio
import math
import time
from contextlib import suppress
from typing import Any, NamedTuple

import grpc

from cellcut import Plan
from cellcut.codec.plans import decode_plan
from cellcut.codec.report_bytes import ReportBytes
from cellcut.tls import Tls
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.agent.stream import Call, Stream, read

# Between two reports on the wire: a fifth of the coordinator's round, and far below its limit.
_REPORT_GAP_S = 0.02


class Received(NamedTuple):
    """The latest update. It is replaced as a whole, so that another thread can read it."""

    plan: Plan
    update: pb.PlanUpdate
    at: float  # by time.monotonic, as is the next
    expires_at: float

    @property
    def expired(self) -> bool:
        return time.monotonic() > self.expires_at

    @property
    def coordinated(self) -> bool:
        return self.update.makes_plans and not (self.update.fallback or self.expired)


class PlanStream(Stream):
    """Holds the latest report and the latest plan, and both outlast a call."""

    _UNIMPLEMENTED = "it is of a release without plans; upgrade it, or ask for maps with Agent"

    def __init__(self, target: str, hello: pb.Hello, tls: Tls | None) -> None:
        super().__init__(target, hello, tls)
        self.received: Received | None = None
        self.idle = asyncio.Event()  # set unless an answer to the latest report is on its way
        self.idle.set()
        self._latest: ReportBytes | None = None
        self._unsent = False
        self._sent = self._answered = 0  # reports, in this call
        self._has_news = asyncio.Event()
        self._expiry_warning: asyncio.TimerHandle | None = None

    def send(self, report: ReportBytes) -> None:
        self._latest, self._unsent = report, True
        if self.welcome is None:
            self.warn(str(self.failure))
        else:
            self.idle.clear()
            self._has_news.set()

    async def close(self) -> None:
        await super().close()
        if self._expiry_warning is not None:
            self._expiry_warning.cancel()

    def _open(self, stub: Any) -> Call:
        call: Call = stub.Plan()
        return call

    async def _converse(self, call: Call) -> None:
        request = pb.PlanRequest(hello=self._hello)
        if self.received is not None and self.received.coordinated:
            request.hello.plan.CopyFrom(self.received.update.plan)
        await call.write(request)
        welcome = (await read(call)).welcome
        self._note_welcome(welcome)
        self._sent = self._answered = 0
        if self._latest is not None and (self._unsent or not self._hello.lockstep):
            self.send(self._latest)
        writing = asyncio.create_task(self._keep_writing(call))
        try:
            while True:
                self._take((await read(call)).update, welcome.subchannels)
        finally:
            writing.cancel()

    async def _keep_writing(self, call: Call) -> None:
        lockstep = self._hello.lockstep
        with suppress(grpc.aio.AioRpcError, asyncio.InvalidStateError):  # the reader will know
            while True:
                await self._has_news.wait()
                self._has_news.clear()
                if self._latest is None or not self._unsent:
                    continue
                if lockstep and self._answered < self._sent:
                    continue
                request = pb.PlanRequest()
                self._write_report(request.report, self._latest)
                self._unsent, self._sent = False, self._sent + 1
                await call.write(request)
                if not lockstep:
                    await asyncio.sleep(_REPORT_GAP_S)

    def _take(self, update: pb.PlanUpdate, subchannels: int) -> None:
        last, now = self.received, time.monotonic()
        same = last is not None and last.update.plan == update.plan
        plan = last.plan if last and same else decode_plan(update.plan, subchannels)
        expires_at = math.inf if self._hello.lockstep else now + update.valid_s
        self._keep(Received(plan, update, now, expires_at))
        self.makes_plans, self._answered = update.makes_plans, update.reports
        if self._unsent:
            self._has_news.set()
        elif self._answered == self._sent:
            self.idle.set()
        if update.problem and not update.fallback:  # the coordinator logs its own failures
            self.warn(update.problem)
        else:
            self._logged = ""

    def _lost(self) -> None:
        if (last := self.received) is not None and last.expires_at == math.inf:
            self._keep(last._replace(expires_at=time.monotonic() + last.update.valid_s))
        self.idle.set()

    def _keep(self, received: Received) -> None:
        self.received = received
        if self._expiry_warning is not None:
            self._expiry_warning.cancel()
        if received.coordinated and received.expires_at < math.inf:
            self._expiry_warning = asyncio.get_running_loop().call_later(
                received.update.valid_s, self.warn, "the plan has expired; sending at full power"
            )
