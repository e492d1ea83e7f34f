"""The two gRPC streams. Everything that comes off the wire is checked here."""

import logging
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from cellcut import InputError, limits, wire
from cellcut.roster_builder import build_roster
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.coordinator import Coordinator
from cellcut_server.coordinator.member import Member, Refusal

log = logging.getLogger("cellcut.coordinator")

SERVICE_NAME = pb.DESCRIPTOR.services_by_name["CoordinatorService"].full_name

# Requests arrive as bytes, so that garbage gets a refusal that says so.
_Context = grpc.aio.ServicerContext[bytes, Any]


class Service:
    """Implements cellcut.v1.CoordinatorService."""

    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator

    def handler(self) -> grpc.GenericRpcHandler:
        return grpc.method_handlers_generic_handler(
            SERVICE_NAME,
            {
                "Schedule": grpc.stream_stream_rpc_method_handler(
                    self._schedule, response_serializer=pb.ScheduleResponse.SerializeToString
                ),
                "Watch": grpc.unary_stream_rpc_method_handler(
                    self._watch, response_serializer=pb.WatchResponse.SerializeToString
                ),
            },
        )

    async def _schedule(self, _requests: object, context: _Context) -> None:
        member = None
        try:
            if (request := await _read(context, "hello")) is None:
                return
            member = self._admit(request.hello)
            welcome = self._coordinator.join(member)
            try:
                await context.write(pb.ScheduleResponse(welcome=welcome))
                await self._answer_reports(member, context)
            finally:
                self._coordinator.leave(member)
        except (InputError, Refusal) as error:
            code = error.code if isinstance(error, Refusal) else grpc.StatusCode.INVALID_ARGUMENT
            log.warning("refused %s: %s", member or context.peer(), error)
            self._coordinator.metrics.refusals.labels(code.name).inc()
            await context.abort(code, str(error))

    def _admit(self, hello: pb.Hello) -> Member:
        limits.check_count(len(hello.cells), "the number of cells in a hello", 1, limits.MAX_CELLS)
        for cell in hello.cells:
            limits.check_id(cell, "a cell's id")
        if hello.subchannels not in (0, self._coordinator.subchannels):
            raise Refusal(
                grpc.StatusCode.FAILED_PRECONDITION,
                f"the agent has {hello.subchannels} subchannels, but the coordinator has "
                f"{self._coordinator.subchannels}; start it with --subchannels {hello.subchannels}",
            )
        return Member(frozenset(hello.cells), hello.lockstep)

    async def _answer_reports(self, member: Member, context: _Context) -> None:
        roster = build_roster([], self._coordinator.subchannels)
        while (request := await _read(context, "report")) is not None:
            report = request.report
            if report.HasField("roster"):
                roster = wire.decode_roster(report.roster, roster.subchannels)
                roster.check_anchors(member.cells)
            frame = wire.decode_measurements(report, roster)
            number = report.frame if report.HasField("frame") else None
            if number is not None and number > limits.MAX_FRAME_NUMBER:
                raise Refusal(grpc.StatusCode.OUT_OF_RANGE, f"frame {number} is not below 2^53")
            await context.write(await self._coordinator.report(member, frame, number))

    async def _watch(self, _request: bytes, context: _Context) -> None:
        with self._coordinator.watchers.subscribe() as frames:
            await context.send_initial_metadata(())  # tells the watcher that it misses no more
            async for frame in frames:
                await context.write(frame)


async def _read(context: _Context, kind: str) -> pb.ScheduleRequest | None:
    """The next request, which must be of this kind, or None at the end of the stream."""
    data = await context.read()
    if not isinstance(data, bytes):
        return None
    try:
        request = pb.ScheduleRequest.FromString(data)
    except DecodeError:
        raise InputError("the message is not a cellcut.v1.ScheduleRequest") from None
    if (found := request.WhichOneof("message")) != kind:
        raise InputError(f"expected a {kind}, but got {f'a {found}' if found else 'nothing'}")
    return request
