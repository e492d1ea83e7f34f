"""A study's figures for one scheme, with confidence intervals."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy.special import stdtrit

from cellcut.arrays import Floats
from cellcut_client.figures.distribution import Distribution
from cellcut_client.figures.traffic import TrafficFigures
from cellcut_client.scenario import Scenario
from cellcut_client.study.drops import Measurement

_NO_FIGURES = ("traffic", "measures_throughput", "problem", "sinr")
_DELIVERY = (
    *("mean_throughput_mbps", "mean_throughput_ci95_mbps"),
    *("p5_throughput_mbps", "p5_throughput_ci95_mbps", "fairness", "lost_share"),
)


@dataclass(frozen=True)
class Result:
    """One scheme at one load. A `ci95` is the half-width of a 95% interval; NaN for one drop."""

    scheme: str
    mobiles_per_cell: int
    drops: int
    mean_sinr_db: float
    mean_sinr_ci95_db: float
    p5_sinr_db: float
    gain_db: float  # in mean SINR, over blind on the same drops
    gain_ci95_db: float
    p5_gain_db: float
    p5_gain_ci95_db: float
    served_share: float  # of the mobiles with data, in one frame. SINR is measured for these
    cooperating_share: float  # of the grants
    mean_throughput_mbps: float  # of a mobile
    mean_throughput_ci95_mbps: float
    p5_throughput_mbps: float
    p5_throughput_ci95_mbps: float
    fairness: float  # Jain's index of the mobiles' throughput
    lost_share: float  # of the grants
    tx_power_w: float  # of a cell
    report_bytes: float  # of a cell, in one frame
    fallback_frames: int  # in which the scheme failed, and `local` served
    handovers_per_minute: float | None  # of a mobile; None if mobiles stand still
    traffic: TrafficFigures | None = field(compare=False)  # None without queues or throughput
    measures_throughput: bool  # false if drops are too short; then the delivery figures are NaN
    problem: str  # the scheme's first failure
    sinr: Distribution = field(repr=False, compare=False)

    def figures(self) -> dict[str, Any]:
        """Those that apply to its scenario, as one flat table."""
        left_out = _NO_FIGURES if self.measures_throughput else _NO_FIGURES + _DELIVERY
        figures = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in left_out}
        if self.traffic:
            figures |= self.traffic._asdict()
        return {name: value for name, value in figures.items() if value is not None}

    @property
    def caveat(self) -> str:
        """What a reader must know before comparing its SINR with other schemes'; often nothing."""
        if self.fallback_frames:
            return " (failed)"
        return f" ({self.served_share:.0%} served)" if self.served_share < 0.995 else ""


def summarize(
    scenario: Scenario, scheme: str, ours: list[Measurement], blind: list[Measurement]
) -> Result:
    """ours, blind: one measurement for each batch."""
    sinr, blind_sinr = (reduce(add, (m.sinr for m in each)) for each in (ours, blind))
    means, blind_means = (np.concatenate([m.mean_sinr_db for m in each]) for each in (ours, blind))
    on_air = ~np.isnan(means + blind_means)  # with little traffic, a drop may have no grant
    gains, means = (means - blind_means)[on_air], means[on_air]
    throughput = np.concatenate([m.throughput_mbps for m in ours])  # [drop, mobile]
    # One drop is too small for a percentile, so those intervals are over batches of drops.
    p5s, blind_p5s = (np.array([m.sinr.percentile(5) for m in each]) for each in (ours, blind))
    throughput_p5s = np.array([np.percentile(m.throughput_mbps, 5) for m in ours])
    cell_frames = scenario.cell_count * sum(m.frames for m in ours)
    mobile_minutes = cell_frames * scenario.mobiles.per_cell * scenario.carrier.frame_ms / 60e3
    handovers = sum(m.handovers for m in ours) / mobile_minutes
    traffic = [m.traffic for m in ours if m.traffic]
    result = Result(
        scheme=scheme,
        mobiles_per_cell=scenario.mobiles.per_cell,
        drops=len(throughput),
        mean_sinr_db=_ratio(means.sum(), len(means)),
        mean_sinr_ci95_db=half_width(means),
        p5_sinr_db=sinr.percentile(5),
        gain_db=_ratio(gains.sum(), len(gains)),
        gain_ci95_db=half_width(gains),
        p5_gain_db=sinr.percentile(5) - blind_sinr.percentile(5),
        p5_gain_ci95_db=half_width(p5s - blind_p5s),
        served_share=_ratio(
            sum(m.served_mobiles for m in ours), sum(m.waiting_mobiles for m in ours)
        ),
        cooperating_share=_ratio(sum(m.cooperating_grants for m in ours), sinr.count),
        mean_throughput_mbps=float(throughput.mean()),
        mean_throughput_ci95_mbps=half_width(throughput.mean(axis=1)),
        p5_throughput_mbps=float(np.percentile(throughput, 5)),
        p5_throughput_ci95_mbps=half_width(throughput_p5s),
        fairness=_ratio(throughput.mean() ** 2, np.mean(throughput**2)),
        lost_share=_ratio(sum(m.lost_grants for m in ours), sinr.count),
        tx_power_w=sum(m.sent_mw for m in ours) / 1e3 / cell_frames,
        report_bytes=sum(m.report_bytes for m in ours) / cell_frames,
        fallback_frames=sum(m.fallback_frames for m in ours),
        handovers_per_minute=handovers if scenario.mobiles.moving else None,
        traffic=reduce(add, traffic).figures() if traffic else None,
        measures_throughput=scenario.measures_throughput,
        problem=next((m.problem for m in ours if m.problem), ""),
        sinr=sinr,
    )
    unmeasured: dict[str, Any] = dict.fromkeys(_DELIVERY, math.nan)
    return result if scenario.measures_throughput else replace(result, traffic=None, **unmeasured)


def half_width(samples: Floats) -> float:
    """Of Student's 95% interval for the mean of independent samples."""
    if len(samples) < 2:
        return math.nan
    return float(stdtrit(len(samples) - 1, 0.975) * samples.std(ddof=1) / math.sqrt(len(samples)))


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan
