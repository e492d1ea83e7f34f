"""The agent for maps: reports go in, and a map comes back for every one of them."""

import asyncio
from collections.abc import Iterable
from functools import cached_property, partial

from cellcut import Frame, Mobile, limits
from cellcut.codec.grants.records import encode_grants
from cellcut.codec.report_bytes import ReportBytes
from cellcut.local.max_snr import Local
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.agent.base import BaseAgent
from cellcut_client.agent.map_stream import MapStream
from cellcut_client.agent.subchannel_map import SubchannelMap


class Agent(BaseAgent[MapStream]):
    """Speaks for one or more cells on one stream. Use it with `async with`.

    When the coordinator is late, gone or refusing, the agent schedules its cells locally and
    reconnects in the background.

    subchannels: by default, as many as the coordinator has.
    symbols_per_grant: of one subchannel in one frame; by default the coordinator's.
    lockstep: ask the coordinator to wait for every cell, without a deadline.
    tls: by default the stream is not encrypted.
    noise_dbm: in one resource element. It turns the mobiles' rsrp_dbm into SNR.
    """

    _stream_kind = MapStream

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
        self._started()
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

    @cached_property
    def _local(self) -> Local:
        return Local()
