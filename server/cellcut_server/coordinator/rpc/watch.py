"""Hands each closed frame to the watch streams."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager

from prometheus_client import Counter

from cellcut import Roster
from cellcut.codec.grants.records import encode_grants
from cellcut.codec.rosters import encode_roster
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.frame_scheduler import ScheduledFrame

_BACKLOG_FRAMES = 16


class Watchers:
    """Each watcher has a short queue. When it is full, its oldest frame is dropped."""

    def __init__(self, missed_frames: Counter) -> None:
        self._missed_frames = missed_frames
        self._queues: set[asyncio.Queue[ScheduledFrame]] = set()

    def publish(self, scheduled: ScheduledFrame) -> None:
        for queue in self._queues:
            if queue.full():
                queue.get_nowait()
                self._missed_frames.inc()
            queue.put_nowait(scheduled)

    @contextmanager
    def subscribe(self) -> Iterator[AsyncIterator[pb.WatchResponse]]:
        """The frames that close from now on."""
        queue: asyncio.Queue[ScheduledFrame] = asyncio.Queue(_BACKLOG_FRAMES)
        self._queues.add(queue)
        try:
            yield _encoded(queue)
        finally:
            self._queues.remove(queue)


async def _encoded(queue: asyncio.Queue[ScheduledFrame]) -> AsyncIterator[pb.WatchResponse]:
    sent: Roster | None = None
    while True:
        scheduled = await queue.get()
        roster = scheduled.allocation.roster
        yield pb.WatchResponse(
            epoch=scheduled.epoch,
            frame=scheduled.number,
            roster=None if roster is sent else encode_roster(roster),
            cells=() if roster is sent else scheduled.maps.cells,
            grants=encode_grants(scheduled.allocation),
            scheme=scheduled.settings.scheme,
            subchannels=roster.subchannels,
            fallback=bool(scheduled.maps.failure),
            late_cells=scheduled.late_cells,
        )
        sent = roster
