"""What the emulator has measured so far."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from cellcut import Allocation, Roster
from cellcut.arrays import Bools, Floats, Ints
from cellcut.simd.jit import kernel
from cellcut_client.figures.distribution import Distribution, Magnitudes
from cellcut_client.figures.traffic import TrafficFigures, TrafficTally
from cellcut_client.radio import Outcome
from cellcut_client.scenario import Scenario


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
        self._sums = np.zeros((3, len(own)))
        self.grants, self.summed_sinr_db, self.bits = self._sums  # [cell]

    def add(self, allocation: Allocation, outcome: Outcome) -> None:
        roster = allocation.roster
        if outcome.flow is not None:
            self.traffic.add(outcome.flow, self._own[roster.anchor])
        grants = (allocation.mobile, allocation.partners.start, outcome.sinr_db, outcome.bits)
        center_db, edge_db, cooperating = _add_by_cell(
            self._sums, self._own, roster.anchor, roster.edge, *grants
        )
        self.zones["center"].add(center_db)
        self.zones["edge"].add(edge_db)
        self.cooperating_grants += cooperating

    @property
    def overall(self) -> Distribution:
        return self.zones["center"] + self.zones["edge"]


@kernel
def _add_by_cell(
    sums: Floats,
    own: Bools,
    anchor: Ints,
    edge: Bools,
    mobile: Ints,
    partner_start: Ints,
    sinr_db: Floats,
    bits: Floats,
) -> tuple[Floats, Floats, int]:
    """Of our grants, returns the SINR in the center and at the edge, and how many cooperate."""
    by_zone, counts, cooperating = np.empty((2, len(mobile))), np.zeros(2, np.int64), 0
    for grant, m in enumerate(mobile):
        cell, zone = anchor[m], int(edge[m])
        if own[cell]:
            sums[0, cell] += 1
            sums[1, cell] += sinr_db[grant]
            sums[2, cell] += bits[grant]
            by_zone[zone, counts[zone]] = sinr_db[grant]
            counts[zone] += 1
            cooperating += partner_start[grant + 1] > partner_start[grant]
    return by_zone[0, : counts[0]], by_zone[1, : counts[1]], cooperating


class Tally:
    """Takes constant memory, however long the run."""

    def __init__(self, scenario: Scenario, roster: Roster, cells: Ints, agents: int) -> None:
        self._own = np.isin(np.arange(len(roster.cell_ids)), cells)
        self._roster, self._agents = roster, agents
        self.has_queues = scenario.has_queues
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
