"""One scheme's run on a world: reports out, allocations in, frame after frame."""

import operator
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Bools, Floats, Singles
from cellcut.rate import efficiency
from cellcut_client.radio.link.adaptation import LinkAdaptation
from cellcut_client.radio.link.cqi_reports import CqiReports
from cellcut_client.radio.link.harq import HarqLink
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
        scenario, mobiles = world.scenario, len(world.roster)
        self._has_rise = scenario.reports.noise_rise and not scenario.reports_rsrp
        self._noise_rises: deque[Singles] = deque(maxlen=max(scenario.reports.delay_frames, 1))
        self._cqi = CqiReports(scenario, mobiles) if scenario.reports_rsrp else None
        self._adaptation = LinkAdaptation(mobiles)
        self._harq = HarqLink(scenario, mobiles) if scenario.link.model == "harq" else None
        self._queues = Queues(scenario, mobiles) if scenario.has_queues else None
        self._latest: tuple[int, Frame] | None = None
        self._delivered_mbps = (
            np.full(mobiles, -1, np.float32) if world.roster.has_guarantees else None
        )

    def report(self, frame: int) -> Frame:
        """What the base stations know when they schedule this frame."""
        report = self._world.report(frame := operator.index(frame))
        if self._latest is None:  # before the run, every cell sent on every subchannel
            self._measure(frame, report.roster.full_power_mw)
        if self._has_rise:
            report = replace(report, noise_rise_db=self._noise_rises[0])
        if self._cqi is not None:
            report = self._cqi.added_to(report, frame)
        if self._queues is not None:
            if self._latest is None or self._latest[0] != frame:
                self._queues.arrive(self._world.rng("traffic", frame))
            backlog_bytes = self._queues.backlog_bytes.astype(float)
            if self._harq is not None:
                backlog_bytes -= self._harq.unanswered_bytes
            report = replace(report, backlog_bytes=backlog_bytes)
        if self._delivered_mbps is not None:
            report = replace(report, delivered_mbps=self._delivered_mbps)
        self._latest = frame, report
        return report

    def transmit(self, allocation: Allocation) -> Outcome:
        """Send `allocation` in the frame that was last reported.

        Raises InputError, naming the rule, if no scheme may make such an allocation.
        """
        return self.transmit_unchecked(self._world.channel(self._reported()[0]).legal(allocation))

    def transmit_unchecked(self, allocation: Allocation) -> Outcome:
        """For what a Scheduler has checked, or several agents put on the air. It is not public."""
        frame, report = self._reported()
        sinr_db = self._world.channel(frame).sinr_db(allocation)
        if self._cqi is not None:
            self._cqi.note_power(allocation)
        self._measure(frame, allocation.sent_mw)
        (bits, lost), flow = self._deliver(frame, report, allocation, sinr_db), None
        if self._queues is not None:
            capacity = np.bincount(allocation.mobile, bits, len(report.roster)).astype(float)
            flow = self._queues.deliver(capacity if self._harq is None else capacity.round())
            bits *= (8 * flow.delivered_bytes / np.maximum(capacity, 1))[allocation.mobile]
        if self._delivered_mbps is not None:
            mbits = np.bincount(allocation.mobile, bits / 1e6, len(report.roster))
            self._delivered_mbps = (mbits * 1e3 / self._world.scenario.carrier.frame_ms).astype(
                "f4"
            )
        return Outcome(sinr_db, bits, lost, flow)

    def _deliver(
        self, frame: int, report: Frame, allocation: Allocation, sinr_db: Floats
    ) -> tuple[Floats, Bools]:
        """[grant] twice: the bits that it could deliver, and whether it was lost."""
        scenario = self._world.scenario
        if self._harq is not None:
            return self._harq.deliver(report, allocation, sinr_db, self._world.rng("bler", frame))
        if scenario.link.model == "cqi":
            per_symbol = self._adaptation.deliver(report, allocation, sinr_db)
        else:
            per_symbol = efficiency(10 ** (sinr_db / 10))
        return per_symbol * scenario.carrier.symbols_per_grant, per_symbol == 0

    def _reported(self) -> tuple[int, Frame]:
        if self._latest is None:
            raise RuntimeError("call report() before transmit()")
        return self._latest

    def _measure(self, frame: int, sent_mw: Callable[[], Floats]) -> None:
        """Let the mobiles measure the interference, if they do so in this frame."""
        world = self._world
        if self._has_rise:
            rise_db = world.channel(frame).noise_rise_db(sent_mw())
            self._noise_rises.append(np.maximum(world.measured(rise_db, frame, "noise rise"), 0))
        if self._cqi is not None and self._cqi.is_due(frame):
            channel = world.channel(frame)
            sinr_db = channel.snr_db() - channel.noise_rise_db(sent_mw())
            self._cqi.measure(frame, world.measured(sinr_db, frame, "cqi"))
