"""What the agents for maps and for plans have in common: their cells, and connecting."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Generic, Self, TypeVar

from cellcut import Cell, Frame, InputError, Mobile, Roster, limits
from cellcut.codec.report_bytes import ReportBytes
from cellcut.derivation import DEFAULT_NOISE_DBM
from cellcut.tls import Tls
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.agent.stream import Stream

_Stream = TypeVar("_Stream", bound=Stream)


class BaseAgent(Generic[_Stream]):
    _stream_kind: Callable[[str, pb.Hello, Tls | None], _Stream]

    def __init__(
        self,
        coordinator: str,
        cells: Sequence[str | int | Cell],
        *,
        subchannels: int = 0,
        symbols_per_grant: float = 0,
        lockstep: bool = False,
        tls: Tls | None = None,
        noise_dbm: float = DEFAULT_NOISE_DBM,
    ) -> None:
        is_list = isinstance(cells, Iterable) and not isinstance(cells, str)
        self._cells = [_as_cell(cell) for cell in cells] if is_list else []
        if not self._cells:
            raise InputError('cells must list at least one cell, as in cells=["c1"]')
        self._noise_dbm = noise_dbm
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
        self._stream: _Stream | None = None
        self._checked: Roster | None = None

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
        if self._stream is None:
            self._stream = self._stream_kind(self._coordinator, self._hello, self._tls)
        stream = self._stream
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
    def makes_plans(self) -> bool:
        """Whether the coordinator's scheme makes plans, when it last said."""
        return self._stream is not None and self._stream.makes_plans

    def _started(self) -> _Stream:
        if self._stream is None or not self.subchannels:
            raise RuntimeError("connect the agent first, with connect() or in a with block")
        return self._stream

    def _measurements(self, mobiles: Iterable[Mobile] | Frame) -> ReportBytes:
        if isinstance(mobiles, Frame):
            report = ReportBytes.of(mobiles)
            report.check()
        else:
            report = ReportBytes.of(self._frame_of(mobiles))
        if report.roster is not self._checked:
            if report.roster.subchannels != self.subchannels:
                raise InputError(
                    f"the frame has {report.roster.subchannels} subchannels, "
                    f"but the agent has {self.subchannels}"
                )
            report.roster.check_anchors(set(self._hello.cells))
            self._checked = report.roster
        return report

    def _frame_of(self, mobiles: Iterable[Mobile]) -> Frame:
        return Frame.from_mobiles(mobiles, self.subchannels, self._cells, noise_dbm=self._noise_dbm)


def _as_cell(given: str | int | Cell) -> Cell:
    cell_id = limits.as_id(given.id if isinstance(given, Cell) else given)
    limits.check_id(cell_id, "a cell's id")
    return replace(given, id=cell_id) if isinstance(given, Cell) else Cell(cell_id)
