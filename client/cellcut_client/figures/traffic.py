"""Adds up the flows of many frames, for the emulator and for studies."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cellcut.arrays import Bools
from cellcut_client.figures.distribution import Magnitudes
from cellcut_client.radio.link.traffic import Flow


class TrafficFigures(NamedTuple):
    """A packet of constant-rate traffic counts as a file. Unfinished files have no delay yet."""

    delivered_share: float  # of all bytes: the others were dropped, or are still queued
    dropped_share: float
    files: int  # finished
    mean_delay_ms: float
    p95_delay_ms: float
    mean_file_mbps: float  # a file's size over its delay
    p5_file_mbps: float


@dataclass
class TrafficTally:
    offered_bytes: int = 0
    delivered_bytes: int = 0
    dropped_bytes: int = 0
    queued_bytes: int = 0  # now
    delay_s: Magnitudes = field(default_factory=Magnitudes)
    file_mbps: Magnitudes = field(default_factory=Magnitudes)

    def add(self, flow: Flow, counted: Bools) -> None:
        """counted: [mobile]"""
        self.offered_bytes += int(flow.offered_bytes[counted].sum())
        self.delivered_bytes += int(flow.delivered_bytes[counted].sum())
        self.dropped_bytes += int(flow.dropped_bytes[counted].sum())
        self.queued_bytes = int(flow.queued_bytes[counted].sum())
        self.delay_s.add(flow.delay_s[counted[flow.mobile]])
        self.file_mbps.add(flow.throughput_mbps[counted[flow.mobile]])

    def __add__(self, other: "TrafficTally") -> "TrafficTally":
        return TrafficTally(*(getattr(self, name) + getattr(other, name) for name in vars(self)))

    def figures(self) -> TrafficFigures:
        whole = self.delivered_bytes + self.dropped_bytes + self.queued_bytes or math.nan
        return TrafficFigures(
            self.delivered_bytes / whole,
            self.dropped_bytes / whole,
            self.delay_s.count,
            1e3 * self.delay_s.mean,
            1e3 * self.delay_s.percentile(95),
            self.file_mbps.mean,
            self.file_mbps.percentile(5),
        )
