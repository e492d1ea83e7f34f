"""Figures of the mobiles' throughput, and their ratios between two schemes."""

import numpy as np
from scipy import stats

from cellcut_client.figures.against_pf import over_mobiles


def figures_of(mbps):
    """The mean, the geometric mean and the 5th percentile. mbps: [seed][mobile]."""
    spread = over_mobiles(mbps := np.concatenate(mbps))
    return np.array([mbps.mean(), spread["geomean_throughput_mbps"], spread["p5_throughput_mbps"]])


def ratios(mbps, baseline):
    """Of all seeds' mobiles together, with 95% intervals from leaving out one seed at a time."""
    mbps, baseline, seeds = list(mbps), list(baseline), len(mbps)
    without = [
        figures_of(mbps[:k] + mbps[k + 1 :]) / figures_of(baseline[:k] + baseline[k + 1 :])
        for k in range(seeds)
    ]
    intervals = stats.t.ppf(0.975, seeds - 1) * np.std(without, axis=0) * np.sqrt(seeds - 1)
    pairs = zip(figures_of(mbps) / figures_of(baseline), intervals, strict=True)
    return " / ".join(f"{ratio:.2f} ±{interval:.2f}" for ratio, interval in pairs)
