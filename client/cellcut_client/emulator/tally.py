"""What the emulator has measured so far."""

import math
from dataclasses import dataclass

import numpy as np

from cellcut import Allocation, Roster
from cellcut.arrays import Ints
from cellcut_client.distribution import Distribution
from cellcut_client.radio import Outcome


@dataclass(frozen=True)
class Summary:
    """The result of a run. A statistic of nothing is NaN."""

    scheme: str
    frames: int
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


class RadioTally:
    """What the grants of our own cells achieved."""

    def __init__(self, roster: Roster, cells: Ints) -> None:
        self._own = np.isin(roster.anchor, cells)
        self.zones = {"center": Distribution(), "edge": Distribution()}
        self.cooperating_grants = 0
        # [cell]
        self.grants, self.summed_sinr_db, self.bits = np.zeros((3, len(roster.cell_ids)))

    def add(self, allocation: Allocation, outcome: Outcome) -> None:
        own, edge = self._own[allocation.mobile], allocation.roster.edge[allocation.mobile]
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

    def __init__(self, roster: Roster, cells: Ints, frame_s: float) -> None:
        self.scheme = "local"  # until a coordinator names its own
        self.on_air, self.blind = RadioTally(roster, cells), RadioTally(roster, cells)
        self.frames = self.late_frames = self.fallback_frames = self.unknown_frames = 0
        self.elapsed_s = 0.0
        self.cells = {roster.cell_ids[cell]: cell for cell in cells.tolist()}
        self.mobiles = int(roster.members.lengths[cells].sum())
        self.frame_s = frame_s
        self._loop = Distribution()  # in dB above 1 ms, which resolves 0.2% at any size

    def count_frame(self, loop_s: float, fell_back: bool) -> None:
        self.frames += 1
        self.late_frames += loop_s > self.frame_s
        self.fallback_frames += fell_back
        self._loop.add(np.array([10 * math.log10(loop_s * 1e3)]))

    def summary(self) -> Summary:
        on_air, blind = self.on_air.overall, self.blind.overall
        mobile_microseconds = (
            self.mobiles * (self.frames - self.unknown_frames) * self.frame_s * 1e6 or math.nan
        )
        return Summary(
            scheme=self.scheme,
            frames=self.frames,
            cells=len(self.cells),
            mobiles=self.mobiles,
            mean_sinr_db=on_air.mean,
            p5_sinr_db=on_air.percentile(5),
            blind_mean_sinr_db=blind.mean,
            blind_p5_sinr_db=blind.percentile(5),
            mean_throughput_mbps=float(self.on_air.bits.sum()) / mobile_microseconds,
            blind_mean_throughput_mbps=float(self.blind.bits.sum()) / mobile_microseconds,
            loop_p50_ms=10 ** (self._loop.percentile(50) / 10),
            loop_p99_ms=10 ** (self._loop.percentile(99) / 10),
            late_frames=self.late_frames,
            fallback_frames=self.fallback_frames,
            unknown_frames=self.unknown_frames,
            frames_per_second=self.frames / self.elapsed_s if self.elapsed_s else math.nan,
        )
