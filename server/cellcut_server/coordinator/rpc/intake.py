"""Turns one stream's Report messages into checked reports."""

import asyncio
import logging
import time
from dataclasses import replace
from functools import partial

import numpy as np

from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.report_reader import ReportReader
from cellcut.codec.rosters import decode_roster
from cellcut.text.log_throttle import LogThrottle
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.coordinator import Coordinator
from cellcut_server.coordinator.member import Member
from cellcut_server.coordinator.plans.plan_member import PlanMember
from cellcut_server.coordinator.threads import in_thread

log = logging.getLogger("cellcut.coordinator")

# A roster of this many takes about as long to read as a frame lasts. No frame waits for a plan
# agent's report, so a larger one is read beside the event loop.
_MANY_MOBILES = 200


class Intake:
    def __init__(self, member: Member, coordinator: Coordinator, thread: asyncio.Lock) -> None:
        """thread: shared by all streams. Several such threads would starve the event loop."""
        self._member, self._coordinator, self._thread = member, coordinator, thread
        self._subchannels = coordinator.frames.carrier.subchannels
        self._reader = ReportReader(self._subchannels)
        self._mobiles, self._warnings = 0, LogThrottle()

    async def take(self, message: pb.Report) -> ReportBytes:
        member, has_roster = self._member, message.HasField("roster")
        if has_roster:
            self._mobiles = len(message.roster.mobiles)
            self._coordinator.check_room(member, self._mobiles)
        if self._mobiles > _MANY_MOBILES and isinstance(member, PlanMember):
            async with self._thread:
                report = await in_thread(partial(self._read, message))
            if has_roster:  # others may have taken the room meanwhile
                self._coordinator.check_room(member, self._mobiles)
        elif has_roster:
            started = time.perf_counter()
            report = self._read(message)
            self._coordinator.barrier.postpone(member, time.perf_counter() - started)
        else:
            report = self._reader.read(message)
        if (warning := self._reader.warning) != member.report_problem:
            member.report_problem = warning
            if warning and self._warnings.should_log():
                log.warning("%s: %s", member, warning, extra={"cell": member.first_cell})
        return report

    def _read(self, message: pb.Report) -> ReportBytes:
        if message.HasField("roster"):
            roster = decode_roster(message.roster, self._subchannels)
            roster.check_anchors(self._member.cells)
            # Its word does not count for the settings of another agent's cell.
            own = np.array([cell in self._member.cells for cell in roster.cell_ids], bool)
            self._reader.take_roster(replace(roster, managed=roster.managed & own))
        return self._reader.read(message)
