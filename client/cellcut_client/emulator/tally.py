"""What the emulator has measured so far."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from cellcut import Allocation, Roster
from cellcut.arrays import Bools, Ints
from cellcut_client.distribution import Distribution, Magnitudes
from cellcut_client.radio import Outcome
from cellcut_client.scenario import Scenario
from cellcut_client.traffic_tally import TrafficFigures, TrafficTally


@dataclass(frozen=True)
class Summary:
    """The result of a run. A statistic of nothing is NaN."""

    scheme: str
    frames: int
    agents: int
    cells: int
    mobiles: int
    mean_sinr_db: float
    p5_sinr_db: float
    blind_mean_sinr_db: float  # ICI-blind on the same channel
    blind_p5_sinr_db: float
    mean_throughput_mbps: float  # of a mobile
    blind_mean_throughput_mbps: float
    loop_p50_ms: float  # from before the first report is encoded until the last map is decoded
    loop_p99_ms: float
    late_frames: int  # the loop took longer than a frame
    fallback_frames: int  # some agent scheduled locally
    unknown_frames: int  # not measured, because it is unknown what another process's cell sent
    frames_per_second: float
    handovers: int  # into our cells
    traffic: TrafficFigures | None  # None with full buffers
    blind_traffic: TrafficFigures | None

    def figures(self) -> dict[str, Any]:
        """As one flat table."""
        figures = {f.name: getattr(self, f.name) for f in fields(self)}
        for prefix in ("", "blind_"):
            if traffic := figures.pop(f"{prefix}traffic"):
                figures |= {prefix + name: value for name, value in traffic._asdict().items()}
        return figures


class RadioTally:
    """What the grants of our own cells achieved."""

    def __init__(self, own: Bools) -> None:
        """own: [cell]"""
        self._own = own
        self.traffic = TrafficTally()
        self.zones = {"center": Distribution(), "edge": Distribution()}
        self.cooperating_grants = 0
        # [cell]
        self.grants, self.summed_sinr_db, self.bits = np.zeros((3, len(own)))

    def add(self, allocation: Allocation, outcome: Outcome) -> None:
        ours = self._own[allocation.roster.anchor]
        if outcome.flow is not None:
            self.traffic.add(outcome.flow, ours)
        own, edge = ours[allocation.mobile], allocation.roster.edge[allocation.mobile]
        self.zones["center"].add(outcome.sinr_db[own & ~edge])
        self.zones["edge"].add(outcome.sinr_db[own & edge])
        self.cooperating_grants += int(np.count_nonzero(allocation.partners.lengths[own]))
        cell, cells = allocation.roster.anchor[allocation.mobile], len(self.grants)
        self.grants += np.bincount(cell, own, cells)
        self.summed_sinr_db += np.bincount(cell, own * outcome.sinr_db, cells)
        self.bits += np.bincount(cell, own * outcome.bits, cells)

    @property
    def overall(self) -> Distribution:
        return self.zones["center"] + self.zones["edge"]


class Tally:
    """Takes constant memory, however long the run."""

    def __init__(self, scenario: Scenario, roster: Roster, cells: Ints, agents: int) -> None:
        self._own = np.isin(np.arange(len(roster.cell_ids)), cells)
        self._roster, self._agents = roster, agents
        self.has_queues = scenario.traffic.model != "full-buffer"
        self.scheme = "local"  # until a coordinator names its own
        self.on_air, self.blind = RadioTally(self._own), RadioTally(self._own)
        self.frames = self.late_frames = self.fallback_frames = self.unknown_frames = 0
        self.handovers = self._mobile_frames = 0
        self.elapsed_s = 0.0
        self.cells = {roster.cell_ids[cell]: cell for cell in cells.tolist()}
        self.mobiles = int(roster.members.lengths[cells].sum())
        self.frame_s = scenario.carrier.frame_ms / 1e3
        self._loop_ms = Magnitudes()

    def count_frame(self, roster: Roster, loop_s: float, fell_back: bool, measured: bool) -> None:
        if roster is not self._roster:
            ours = self._own[roster.anchor]
            self.handovers += int(np.count_nonzero(ours & (roster.anchor != self._roster.anchor)))
            self._roster, self.mobiles = roster, int(ours.sum())
        self.frames += 1
        self.unknown_frames += not measured
        self._mobile_frames += self.mobiles * measured
        self.late_frames += loop_s > self.frame_s
        self.fallback_frames += fell_back
        self._loop_ms.add(np.array([loop_s * 1e3]))

    def summary(self) -> Summary:
        on_air, blind = self.on_air.overall, self.blind.overall
        mobile_microseconds = self._mobile_frames * self.frame_s * 1e6 or math.nan
        return Summary(
            scheme=self.scheme,
            frames=self.frames,
            agents=self._agents,
            cells=len(self.cells),
            mobiles=self.mobiles,
            mean_sinr_db=on_air.mean,
            p5_sinr_db=on_air.percentile(5),
            blind_mean_sinr_db=blind.mean,
            blind_p5_sinr_db=blind.percentile(5),
            mean_throughput_mbps=float(self.on_air.bits.sum()) / mobile_microseconds,
            blind_mean_throughput_mbps=float(self.blind.bits.sum()) / mobile_microseconds,
            loop_p50_ms=self._loop_ms.percentile(50),
            loop_p99_ms=self._loop_ms.percentile(99),
            late_frames=self.late_frames,
            fallback_frames=self.fallback_frames,
            unknown_frames=self.unknown_frames,
            frames_per_second=self.frames / self.elapsed_s if self.elapsed_s else math.nan,
            handovers=self.handovers,
            traffic=self.on_air.traffic.figures() if self.has_queues else None,
            blind_traffic=self.blind.traffic.figures() if self.has_queues else None,
        )
