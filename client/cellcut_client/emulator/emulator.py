"""The closed loop: measure, report, get maps, transmit, and measure what that gave."""

import time
from collections.abc import Callable

from cellcut import Allocation, Frame
from cellcut_client.agent import RefusedError
from cellcut_client.emulator.clock import Clock, Lockstep, Realtime
from cellcut_client.emulator.metrics import Metrics
from cellcut_client.emulator.stations import Stations
from cellcut_client.emulator.tally import Tally
from cellcut_client.radio import Run, World

_CONNECT_S = 5.0


class Emulator:
    """Runs a world against a coordinator. `tally` holds the results, also of a cancelled run."""

    def __init__(self, world: World, blind: Callable[[Frame, int], Allocation]) -> None:
        """blind: schedules a numbered frame as ICI-blind, for comparison on the same channel."""
        self._world = world
        self._blind = blind
        self._on_air, self._beside = Run(world), Run(world)
        self._frame_s = world.scenario.carrier.frame_ms / 1e3
        self.tally = Tally(world.roster, self._frame_s)
        self.metrics = Metrics(self.tally)

    async def run(self, coordinator: str, frames: int | None, lockstep: bool) -> None:
        """Run `frames` frames, or until cancelled.

        Raises ConnectionError if the coordinator refuses the agents at the start or, in lockstep,
        is ever missing. In real time the cells schedule locally until it comes.
        """
        stations = Stations(self._world.roster, coordinator, lockstep)
        try:
            try:
                await stations.connect(_CONNECT_S)
            except ConnectionError as error:
                if lockstep or isinstance(error, RefusedError):
                    raise
            clock: Clock = Lockstep() if lockstep else Realtime(self._frame_s)
            started, number = time.perf_counter(), -1
            while frames is None or self.tally.frames < frames:
                number = max(number + 1, stations.next_frame)
                loop_s = await self._frame(stations, number, clock.timeout_s)
                if lockstep and self.tally.fallback_frames:
                    await stations.connect(timeout_s=0)  # raises if the coordinator is gone
                await clock.finish_frame(loop_s)
                self.tally.elapsed_s = time.perf_counter() - started
        finally:
            await stations.close()

    async def _frame(self, stations: Stations, number: int, timeout_s: float | None) -> float:
        """Emulate one frame. Returns its loop time."""
        report = self._on_air.report(number)

        sent = time.perf_counter()
        maps = await stations.report(report, number, timeout_s)
        on_air = stations.on_air(maps)
        loop_s = time.perf_counter() - sent

        blind = self._blind(self._beside.report(number), number)
        self.tally.on_air.add(on_air, self._on_air.transmit(on_air))
        self.tally.blind.add(blind, self._beside.transmit(blind))
        coordinated = [m for m in maps if m.coordinated]
        if coordinated:
            self.tally.scheme = coordinated[0].scheme
        self.tally.count_frame(loop_s, fell_back=len(coordinated) < len(maps))
        self.metrics.loop_seconds.observe(loop_s)
        return loop_s
