"""Tunes ns-3's reuse algorithms for each condition, and writes the winners to tuned.toml.

Attribute after attribute, it keeps the value with the best geometric mean. `make ns3` publishes
other seeds than these.
"""

from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.ns3.runs import CONDITIONS, Run, mbps_of
from benchmarks.throughput import figures_of

TUNED = Path(__file__).with_name("tuned.toml")

# The search starts from the first values. An RSRQ of 28, 30 or 32 is an SINR of about 0, 2 or 6 dB.
# A power offset of 0, 2, 4 or 7 is a P_A of -6, -3, 0 or +3 dB.
CHOICES = {
    "ns3::LteFrHardAlgorithm": {},
    "ns3::LteFrStrictAlgorithm": {
        "RsrqThreshold": [30, 28, 32],
        "CenterPowerOffset": [2, 4],
        "EdgePowerOffset": [7],
    },
    "ns3::LteFrSoftAlgorithm": {
        "RsrqThreshold": [30, 26, 28, 32],
        "CenterPowerOffset": [2, 0, 4],
        "EdgePowerOffset": [7, 4],
        "AllowCenterUeUseEdgeSubBand": [1, 0],
    },
    "ns3::LteFfrSoftAlgorithm": {
        "EdgeRsrqThreshold": [29, 27, 31],
        "CenterRsrqThreshold": [32, 33],
        "CenterAreaPowerOffset": [0, 2],
        "MediumAreaPowerOffset": [4, 7],
        "EdgeAreaPowerOffset": [7],
    },
    "ns3::LteFfrEnhancedAlgorithm": {
        "RsrqThreshold": [30, 28, 32],
        "DlCqiThreshold": [5, 2, 9],
        "CenterAreaPowerOffset": [2, 4],
        "EdgeAreaPowerOffset": [7],
    },
    "ns3::LteFfrDistributedAlgorithm": {
        "RsrqThreshold": [28, 26, 30],
        "EdgeRbNum": [8, 4],
        "CenterPowerOffset": [2, 4],
        "EdgePowerOffset": [7],
        "CalculationInterval": ["100ms"],
    },
}


def tuning_runs(scenario, algorithm, attributes):
    """Over at least 100 UEs."""
    seeds = [101] if scenario.layout.sectors == 3 else [101, 102]
    measured_ms = 200 if scenario.propagation.fading == "none" else 500
    return [Run(scenario.changed(seed=seed), algorithm, attributes, measured_ms) for seed in seeds]


def tuned():
    """All searches advance together, which keeps the cores busy."""
    best = {
        (condition, algorithm): {name: values[0] for name, values in choices.items()}
        for condition in CONDITIONS
        for algorithm, choices in CHOICES.items()
    }
    for stage in range(max(map(len, CHOICES.values()))):
        candidates = [
            (condition, algorithm, attributes | {name: value})
            for (condition, algorithm), attributes in best.items()
            for name, values in [*CHOICES[algorithm].items()][stage : stage + 1]
            for value in values
        ]
        groups = [tuning_runs(CONDITIONS[condition], *rest) for condition, *rest in candidates]
        geomeans = [figures_of(mbps)[1] for mbps in mbps_of(groups, f"Attribute {stage + 1}")]
        for index in np.argsort(geomeans, kind="stable"):  # the best of each search comes last
            condition, algorithm, attributes = candidates[index]
            best[condition, algorithm] = attributes
    return best


if __name__ == "__main__":
    best = tuned()
    TUNED.write_text(tomli_w.dumps({c: {a: best[c, a] for a in CHOICES} for c in CONDITIONS}))
