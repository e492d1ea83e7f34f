"""One scheme's run on a world: reports out, allocations in, frame after frame."""

import operator
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Bools, Floats, Singles
from cellcut.rate import efficiency
from cellcut_client.radio.link.adaptation import LinkAdaptation
from cellcut_client.radio.link.traffic import Flow, Queues
from cellcut_client.radio.world import World


@dataclass(frozen=True)
class Outcome:
    """What each grant of a frame achieved."""

    sinr_db: Floats
    bits: Floats  # of data; less than the grant could carry, if the queue ran empty
    lost: Bools
    flow: Flow | None  # None with full buffers


class Run:
    """Holds all that depends on earlier allocations: measured interference, links and queues."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._settings = world.scenario.reports
        self._noise_rises: deque[Singles] = deque(maxlen=max(self._settings.delay_frames, 1))
        self._adaptation = LinkAdaptation(len(world.roster))
        self._queues = None
        if world.scenario.has_queues:
            self._queues = Queues(world.scenario, len(world.roster))
        self._latest: tuple[int, Frame] | None = None

    def report(self, frame: int) -> Frame:
        """What the base stations know when they plan this frame."""
        report = self._world.report(frame := operator.index(frame))
        if self._settings.noise_rise:
            if not self._noise_rises:  # before the run, every cell sent on every subchannel
                self._measure_rise(frame, report.roster.full_power_mw())
            report = replace(report, noise_rise_db=self._noise_rises[0])
        if self._queues is not None:
            if self._latest is None or self._latest[0] != frame:
                self._queues.arrive(self._world.rng("traffic", frame))
            report = replace(report, backlog_bytes=self._queues.backlog_bytes.astype(float))
        self._latest = frame, report
        return report

    def transmit(self, allocation: Allocation) -> Outcome:
        """Send `allocation` in the frame that was last reported.

        Raises InputError, naming the rule, if no scheme may make such an allocation.
        """
        return self.transmit_unchecked(self._world.channel(self._reported()[0]).legal(allocation))

    def transmit_unchecked(self, allocation: Allocation) -> Outcome:
        """For what a Scheduler has checked, or several agents put on the air. It is not public."""
        (frame, report), scenario = self._reported(), self._world.scenario
        sinr_db = self._world.channel(frame).sinr_db(allocation)
        if self._settings.noise_rise:
            self._measure_rise(frame, allocation.sent_mw())
        if scenario.link.model == "cqi":
            per_symbol = self._adaptation.deliver(report, allocation, sinr_db)
        else:
            per_symbol = efficiency(10 ** (sinr_db / 10))
        bits, flow = per_symbol * scenario.carrier.symbols_per_grant, None
        if self._queues is not None:
            capacity = np.bincount(allocation.mobile, bits, len(report.roster)).astype(float)
            flow = self._queues.deliver(capacity)
            bits *= (8 * flow.delivered_bytes / np.maximum(capacity, 1))[allocation.mobile]
        return Outcome(sinr_db, bits, per_symbol == 0, flow)

    def _reported(self) -> tuple[int, Frame]:
        if self._latest is None:
            raise RuntimeError("call report() before transmit()")
        return self._latest

    def _measure_rise(self, frame: int, sent_mw: Floats) -> None:
        rise_db = self._world.channel(frame).noise_rise_db(sent_mw)
        self._noise_rises.append(np.maximum(self._world.measured(rise_db, frame, "noise rise"), 0))
