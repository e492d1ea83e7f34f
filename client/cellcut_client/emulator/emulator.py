"""The closed loop: measure, report, get maps, transmit, and measure what that gave."""

import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import NamedTuple

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Floats, Ints
from cellcut.tls import Tls
from cellcut_client.agent import RefusedError
from cellcut_client.emulator.clock import Clock, Lockstep, Realtime
from cellcut_client.emulator.idle_tasks import IdleTasks
from cellcut_client.emulator.metrics import Metrics
from cellcut_client.emulator.remote_cells import RemoteCells
from cellcut_client.emulator.stations import Stations, share_out
from cellcut_client.emulator.tally import Tally
from cellcut_client.radio import Run, World
from cellcut_client.radio.channel.base import Channel

_CONNECT_S = 5.0
_LONGEST_CATCH_UP_FRAMES = 2000  # of moving mobiles, when the frame number jumps


class OnAir(NamedTuple):
    """The latest frame whose SINR is known. Other threads may read it."""

    number: int
    channel: Channel
    allocation: Allocation
    sinr_db: Floats
    aliases: dict[str, str]  # our mobile's id: the outside agent's mobile that it stands in for


class Emulator:
    """Runs a world against a coordinator. `tally` holds the results, also of a cancelled run."""

    def __init__(
        self,
        world: World,
        blind: Callable[[Frame, int], Allocation],
        cells: Ints | None = None,
        agents: int | None = None,
    ) -> None:
        """blind: schedules a numbered frame as ICI-blind, for comparison on the same channel.

        cells: those that this process speaks for, and measures; by default all.
        agents: how many streams they share.
        """
        self.world = world
        self.cells = np.arange(len(world.roster.cell_ids)) if cells is None else cells
        self._agents = share_out(self.cells, world.network.site, agents)
        self._blind = blind
        self._on_air, self._blind_run = Run(world), Run(world)
        self._frame_s = world.scenario.carrier.frame_ms / 1e3
        self._remote: RemoteCells | None = None
        self.tally = Tally(world.scenario, world.roster, self.cells, len(self._agents))
        self.metrics = Metrics(self.tally)
        self.latest: OnAir | None = None
        self.idle_tasks = IdleTasks()

    def warm_up(self) -> None:
        """Measure one frame without a coordinator, which loads the kernels and spoils the tally."""
        report = self._on_air.report(0)
        self._measure(0, report, self._blind(report, 0), {})
        self.tally.summary()
        self.tally.on_air.totals.sinr.count_below(np.zeros(1))

    async def run(
        self, coordinator: str, frames: int | None, lockstep: bool, tls: Tls | None = None
    ) -> None:
        """Run `frames` frames, or until cancelled.

        Raises ConnectionError if the coordinator refuses the agents at the start or, in lockstep,
        is ever missing. In real time the cells schedule locally until it comes.
        """
        roster, symbols = self.world.roster, self.world.scenario.carrier.symbols_per_grant
        async with AsyncExitStack() as stack:
            stations = Stations(roster, self._agents, coordinator, lockstep, tls, symbols)
            stack.push_async_callback(stations.close)
            if len(self.cells) < len(roster.cell_ids):
                self._remote = RemoteCells(roster, self.cells, coordinator, tls)
                stack.push_async_callback(self._remote.close)
            try:
                await stations.connect(_CONNECT_S if lockstep else 1.0)
            except ConnectionError as error:
                if lockstep or isinstance(error, RefusedError | ConnectionAbortedError):
                    raise
            if lockstep and self._remote is not None:
                await self._remote.wait_for_all()

            clock: Clock = Lockstep() if lockstep else Realtime(self._frame_s)
            started, number = time.perf_counter(), -1
            while frames is None or self.tally.frames < frames:
                if stations.next_frame > number + _LONGEST_CATCH_UP_FRAMES:
                    self.world.placements.skip_to(stations.next_frame)
                number = max(number + 1, stations.next_frame)
                loop_s = await self._frame(stations, number, clock.timeout_s)
                if lockstep and self.tally.fallback_frames:
                    await stations.connect(timeout_s=0)  # raises if the coordinator is gone
                self.idle_tasks.run_one()
                await clock.finish_frame(loop_s)
                self.tally.elapsed_s = time.perf_counter() - started

    async def _frame(self, stations: Stations, number: int, timeout_s: float | None) -> float:
        """Emulate one frame. Returns its loop time."""
        report = self._on_air.report(number)
        sent = time.perf_counter()
        maps = await stations.report(report, number, timeout_s)
        own = stations.on_air(maps)
        loop_s = time.perf_counter() - sent
        coordinated = [m for m in maps if m.coordinated]

        measured = True
        if self._remote is None:
            self._measure(number, report, own, {})
        elif known := await self._remote.frame(
            number, report.roster, (timeout_s or _CONNECT_S) * bool(coordinated)
        ):
            foreign, mapping = known
            if mapping.aliases:  # some partners may be an outside agent's mobiles
                own = stations.on_air(maps, mapping.by_id)
            self._measure(number, report, own.joined(foreign), mapping.aliases)
        else:
            measured = False
            self._blind_run.report(number)  # its queues fill too, or the comparison would be unfair

        if coordinated:
            self.tally.scheme = coordinated[0].scheme
        self.tally.count_frame(report.roster, loop_s, len(coordinated) < len(maps), measured)
        self.metrics.loop_seconds.observe(loop_s)
        return loop_s

    def _measure(
        self, number: int, report: Frame, on_air: Allocation, aliases: dict[str, str]
    ) -> None:
        outcome = self._on_air.transmit_unchecked(on_air)
        self.tally.on_air.add(report, on_air, outcome)
        report = self._blind_run.report(number)
        blind = self._blind(report, number)
        self.tally.blind.add(report, blind, self._blind_run.transmit_unchecked(blind))
        self.latest = OnAir(number, self.world.channel(number), on_air, outcome.sinr_db, aliases)
