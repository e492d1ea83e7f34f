"""The agent: reports go in, and a map comes back for every one of them."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Self

from cellcut import Cell, Frame, InputError, Mobile, Roster, limits
from cellcut.codec.grants.records import encode_grants
from cellcut.codec.report_bytes import ReportBytes
from cellcut.local.max_snr import Local
from cellcut.tls import Tls
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.agent.stream import Stream
from cellcut_client.agent.subchannel_map import SubchannelMap


class Agent:
    """Speaks for one or more cells on one stream. Use it with `async with`.

    When the coordinator is late, gone or refusing, the agent schedules its cells locally and
    reconnects in the background.

    subchannels: by default, as many as the coordinator has.
    symbols_per_grant: of one subchannel in one frame; by default the coordinator's.
    lockstep: ask the coordinator to wait for every cell, without a deadline.
    tls: by default the stream is not encrypted.
    """

    def __init__(
        self,
        coordinator: str,
        cells: Sequence[str | Cell],
        *,
        subchannels: int = 0,
        symbols_per_grant: float = 0,
        lockstep: bool = False,
        tls: Tls | None = None,
    ) -> None:
        if isinstance(cells, str) or not cells:
            raise InputError('cells must list at least one cell, as in cells=["c1"]')
        self._cells = [cell if isinstance(cell, Cell) else Cell(cell) for cell in cells]
        for cell in self._cells:
            limits.check_id(cell.id, "a cell's id")
        limits.check_count(subchannels, "subchannels", 0, limits.MAX_SUBCHANNELS)
        if symbols_per_grant != 0:
            limits.check_number(symbols_per_grant, "symbols_per_grant", *limits.SYMBOLS_RANGE)
        self._coordinator, self._tls = coordinator, tls
        self._hello = pb.Hello(
            cells=[cell.id for cell in self._cells],
            subchannels=subchannels,
            symbols_per_grant=symbols_per_grant,
            lockstep=lockstep,
        )
        self._stream: Stream | None = None
        self._checked: Roster | None = None
        self._local = Local()

    async def __aenter__(self) -> Self:
        try:
            await self.connect()
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_error: object) -> None:
        await self.close()

    async def connect(self, timeout_s: float = 5.0) -> None:
        """Wait for the coordinator's welcome, or raise ConnectionError (RefusedError is one).

        After an error the agent keeps trying until it is closed. If it was given `subchannels`,
        it can be used meanwhile.
        """
        stream = self._stream = self._stream or Stream(self._coordinator, self._hello, self._tls)
        with suppress(TimeoutError):
            await asyncio.wait_for(stream.settled.wait(), timeout_s)
        if stream.welcome is None:
            raise stream.failure

    async def close(self) -> None:
        """End the stream, and stop reconnecting."""
        if self._stream is not None:
            await self._stream.close()
            self._stream = None

    @property
    def subchannels(self) -> int:
        """How many snr_db values each mobile needs."""
        return self._hello.subchannels

    @property
    def next_frame(self) -> int:
        """The next frame to close, when the coordinator last answered."""
        return 0 if self._stream is None else self._stream.next_frame

    def report(
        self,
        mobiles: Iterable[Mobile] | Frame,
        *,
        frame: int | None = None,
        timeout_s: float | None = 0.2,
    ) -> asyncio.Future[SubchannelMap]:
        """Send one frame's measurements. Await the result for that frame's map.

        frame: its number on the base station's clock. By default, the next frame to close.
        timeout_s: how long to wait before scheduling locally. None waits while connected.
        Raises InputError, naming the mobile and the field, and then sends nothing.
        """
        if self._stream is None or not self.subchannels:
            raise RuntimeError("connect the agent first: async with Agent(...) as agent")
        if frame is not None and not (type(frame) is int and 0 <= frame <= limits.MAX_FRAME_NUMBER):
            limits.check_count(frame, "frame", 0, limits.MAX_FRAME_NUMBER)
        return self.report_unchecked(self._measurements(mobiles), frame, timeout_s)

    def report_unchecked(
        self, report: ReportBytes, frame: int | None, timeout_s: float | None
    ) -> asyncio.Future[SubchannelMap]:
        """For the emulator, whose radio makes only valid reports. It is not public."""
        assert self._stream is not None
        loop = asyncio.get_running_loop()
        result: asyncio.Future[SubchannelMap] = loop.create_future()
        settle = partial(self._settle, result, report, frame)
        if (obstacle := self._stream.send(report, frame, timeout_s, settle)) is not None:
            loop.call_soon(settle, obstacle)  # not at once: the stream needs turns to recover
        return result

    def _measurements(self, mobiles: Iterable[Mobile] | Frame) -> ReportBytes:
        if isinstance(mobiles, Frame):
            report = ReportBytes.of(mobiles)
            report.check()
        else:
            report = ReportBytes.of(Frame.from_mobiles(mobiles, self.subchannels, self._cells))
        if report.roster is not self._checked:
            if report.roster.subchannels != self.subchannels:
                raise InputError(
                    f"the frame has {report.roster.subchannels} subchannels, "
                    f"but the agent has {self.subchannels}"
                )
            report.roster.check_anchors(set(self._hello.cells))
            self._checked = report.roster
        return report

    def _settle(
        self,
        result: asyncio.Future[SubchannelMap],
        report: ReportBytes,
        frame: int | None,
        answer: pb.SubchannelMap | str,
    ) -> None:
        """Give `result` its map. The first call wins: a map after the timeout is never applied."""
        if result.done():
            return
        if isinstance(answer, str):
            result.set_result(self._local_map(report, frame, answer))
        elif not answer.HasField("grants") or frame not in (None, answer.frame):
            result.set_result(self._local_map(report, frame, "the report came too late"))
        else:
            scheme = "local" if answer.fallback else answer.scheme
            result.set_result(
                SubchannelMap(
                    answer.frame,
                    not answer.fallback,
                    scheme,
                    answer.problem,
                    report.roster,
                    answer.grants,
                )
            )

    def _local_map(self, report: ReportBytes, frame: int | None, problem: str) -> SubchannelMap:
        number = self.next_frame if frame is None else frame
        if self._stream is not None and self._stream.clock_problem:
            problem = f"{problem}: {self._stream.clock_problem}"
        grants = encode_grants(self._local.schedule(report.frame()))
        return SubchannelMap(number, False, "local", problem, report.roster, grants)
