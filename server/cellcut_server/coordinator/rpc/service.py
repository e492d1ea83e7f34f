"""The gRPC calls. Everything that comes off the wire is checked here."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from cellcut import InputError, Roster, limits
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import decode_roster
from cellcut.roster_builder import build_roster
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.carrier import Carrier
from cellcut_server.coordinator.coordinator import Coordinator
from cellcut_server.coordinator.member import Member, Refusal
from cellcut_server.coordinator.rpc import quotas
from cellcut_server.coordinator.rpc.access import Access
from cellcut_server.coordinator.rpc.control import Control
from cellcut_server.coordinator.rpc.watch import Watchers

log = logging.getLogger("cellcut.coordinator")

SERVICE_NAME = pb.DESCRIPTOR.services_by_name["CoordinatorService"].full_name

# Requests arrive as bytes, so that garbage gets a refusal that says so.
_Context = grpc.aio.ServicerContext[bytes, Any]
_Request = TypeVar("_Request", bound=Message)


class Service:
    """Implements cellcut.v1.CoordinatorService."""

    def __init__(self, coordinator: Coordinator, access: Access, control: Control) -> None:
        self._coordinator = coordinator
        self._access = access
        self._control = control
        self._watchers = Watchers(coordinator.metrics.unwatched_frames)
        coordinator.subscribers.append(self._watchers.publish)
        self._agent_streams = quotas.StreamLimit("agent", quotas.MAX_AGENT_STREAMS)
        self._watch_streams = quotas.StreamLimit("watch", quotas.MAX_WATCH_STREAMS)

    def handler(self) -> grpc.GenericRpcHandler:
        return grpc.method_handlers_generic_handler(
            SERVICE_NAME,
            {
                "Schedule": grpc.stream_stream_rpc_method_handler(self._schedule),
                "Watch": grpc.unary_stream_rpc_method_handler(self._watch, None, _serialize),
                "Status": grpc.unary_unary_rpc_method_handler(self._status, None, _serialize),
                "Configure": grpc.unary_unary_rpc_method_handler(self._configure, None, _serialize),
            },
        )

    @asynccontextmanager
    async def _refusing(self, context: _Context, who: Member | None = None) -> AsyncIterator[None]:
        """Turn our errors into the call's status."""
        try:
            yield
        except (InputError, Refusal) as error:
            code = error.code if isinstance(error, Refusal) else grpc.StatusCode.INVALID_ARGUMENT
            if code != grpc.StatusCode.UNAVAILABLE:
                details = {"peer": context.peer(), "code": code.name}
                details |= {"cell": who.first_cell} if who else {}
                log.warning("refused %s: %s", who or context.peer(), error, extra=details)
                self._coordinator.metrics.refusals.labels(code.name).inc()
            await context.abort(code, str(error))

    async def _schedule(self, _requests: object, context: _Context) -> None:
        async with self._refusing(context):
            with self._agent_streams.take():
                try:
                    request = await asyncio.wait_for(
                        _read(context, "hello"), quotas.HELLO_TIMEOUT_S
                    )
                except TimeoutError:
                    raise Refusal(grpc.StatusCode.DEADLINE_EXCEEDED, "no hello came") from None
                if request is not None:
                    await self._serve_agent(*self._admit(request.hello, context), context)

    def _admit(self, hello: pb.Hello, context: _Context) -> tuple[Member, Carrier]:
        limits.check_count(len(hello.cells), "the number of cells in a hello", 1, limits.MAX_CELLS)
        for cell in hello.cells:
            limits.check_id(cell, "a cell's id")
        self._access.check_cells(context, hello.cells)
        limits.check_count(hello.subchannels, "subchannels", 0, limits.MAX_SUBCHANNELS)
        if hello.symbols_per_grant:
            limits.check_number(hello.symbols_per_grant, "symbols_per_grant", *limits.SYMBOLS_RANGE)
        named = Carrier(hello.subchannels, hello.symbols_per_grant)
        return Member(frozenset(hello.cells), hello.lockstep), named

    async def _serve_agent(self, member: Member, named: Carrier, context: _Context) -> None:
        async with self._refusing(context, member):
            welcome = await self._coordinator.join(member, named)
            try:
                await context.write(pb.ScheduleResponse(welcome=welcome).SerializeToString())
                await self._answer_reports(member, welcome.subchannels, context)
            finally:
                self._coordinator.leave(member)

    async def _answer_reports(self, member: Member, subchannels: int, context: _Context) -> None:
        roster, rate = build_roster([], subchannels), quotas.ReportRate()
        while (request := await _read(context, "report")) is not None:
            report = request.report
            if report.HasField("roster"):
                roster = self._roster(member, report.roster, subchannels)
            measurements = ReportBytes.read(report, roster)
            number = report.frame if report.HasField("frame") else None
            if number is not None and number > limits.MAX_FRAME_NUMBER:
                raise Refusal(grpc.StatusCode.OUT_OF_RANGE, f"frame {number} is not below 2^53")
            if not self._coordinator.paces(number):
                rate.count()
            del request, report  # a large network's report should be in memory only once
            await context.write(await self._coordinator.report(member, measurements, number))

    def _roster(self, member: Member, message: pb.Roster, subchannels: int) -> Roster:
        started = time.perf_counter()
        self._coordinator.check_room(member, len(message.mobiles))
        roster = decode_roster(message, subchannels)
        roster.check_anchors(member.cells)
        self._coordinator.barrier.postpone(member, time.perf_counter() - started)
        return roster

    async def _watch(self, _request: bytes, context: _Context) -> None:
        async with self._refusing(context):
            with self._watch_streams.take(), self._watchers.subscribe() as frames:
                await context.send_initial_metadata(())  # tells the watcher that it misses no more
                async for frame in frames:
                    await context.write(frame)

    async def _status(self, _request: bytes, _context: _Context) -> pb.StatusResponse:
        return self._control.status()

    async def _configure(self, request: bytes, context: _Context) -> pb.ConfigureResponse:
        async with self._refusing(context):
            self._access.check_operator(context)
            return await self._control.configure(_parse(pb.ConfigureRequest, request))


async def _read(context: _Context, kind: str) -> pb.ScheduleRequest | None:
    """The next request, which must be of this kind, or None at the end of the stream."""
    data = await context.read()
    if not isinstance(data, bytes):
        return None
    request = _parse(pb.ScheduleRequest, data)
    if (found := request.WhichOneof("message")) != kind:
        raise InputError(f"expected a {kind}, but got {f'a {found}' if found else 'nothing'}")
    return request


def _parse(kind: type[_Request], data: bytes) -> _Request:
    try:
        return kind.FromString(data)
    except DecodeError:
        raise InputError(f"the message is not a {kind.DESCRIPTOR.full_name}") from None


def _serialize(response: Message) -> bytes:
    return response.SerializeToString()
