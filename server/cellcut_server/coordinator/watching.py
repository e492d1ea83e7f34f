"""Hands each closed frame to the watch streams."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager

from cellcut import Roster, wire
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.planner import Plan

_BACKLOG_FRAMES = 16


class Watchers:
    """Each watcher has a short queue. When it is full, its oldest frame is dropped."""

    def __init__(self) -> None:
        self._queues: set[asyncio.Queue[Plan]] = set()

    def publish(self, plan: Plan) -> int:
        """Returns how many watchers lost a frame for it."""
        full = [queue for queue in self._queues if queue.full()]
        for queue in full:
            queue.get_nowait()
        for queue in self._queues:
            queue.put_nowait(plan)
        return len(full)

    @contextmanager
    def subscribe(self) -> Iterator[AsyncIterator[pb.WatchResponse]]:
        """The frames that close from now on."""
        queue: asyncio.Queue[Plan] = asyncio.Queue(_BACKLOG_FRAMES)
        self._queues.add(queue)
        try:
            yield _encoded(queue)
        finally:
            self._queues.remove(queue)


async def _encoded(queue: asyncio.Queue[Plan]) -> AsyncIterator[pb.WatchResponse]:
    sent: Roster | None = None
    while True:
        plan = await queue.get()
        roster = plan.allocation.roster
        yield pb.WatchResponse(
            epoch=plan.epoch,
            frame=plan.number,
            roster=None if roster is sent else wire.encode_roster(roster),
            cells=() if roster is sent else plan.maps.cells,
            grants=wire.encode_grants(plan.allocation),
            scheme=plan.settings.scheme,
            subchannels=roster.subchannels,
            fallback=bool(plan.maps.failure),
            late_cells=plan.late_cells,
        )
        sent = roster
