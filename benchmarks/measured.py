"""What the schemes gain on a scenario of measured levels, as Markdown. Give its file.

A plan that is made once must serve places that the log did not see. So it is made from half of the
samples, as `cellcut plan` makes it, and scored on the other half.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.throughput import ratios
from benchmarks.timing import row
from cellcut.cores import usable_cores
from cellcut_client.radio import Run, World
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare, scheduler_for

SPLITS = range(1, 9)
REPORTS = {
    "RSRP and CQI": {},
    "Each subchannel's SNR, and wideband levels": {
        "reports": {"levels": "wideband"},
        "feedback": {"rsrp_error_db": 1, "rsrp_window_db": 25, "subband_size": 1},
    },
}


def at_random(anchor, rng):
    """[sample]: true for half of each cell's."""
    return _first_half(anchor, rng.random(len(anchor)), rng)


def by_stretch(anchor, rng):
    """The earlier or the later half of each cell's samples, which lie apart on the route."""
    turned = rng.choice([-1, 1], anchor.max() + 1)[anchor]
    return _first_half(anchor, turned * np.arange(len(anchor)), rng)


def _first_half(anchor, key, rng):
    chosen = np.zeros(len(anchor), bool)
    for cell in np.unique(anchor):
        own = np.flatnonzero(anchor == cell)
        chosen[own[np.argsort(key[own])][: (len(own) + rng.integers(2)) // 2]] = True
    return chosen


def scored(scenario, halve, seed):
    """[mobile] three times, in Mbit/s: `pf`, inside the other half's plan, and inside its own."""
    anchor = np.unique([sample.anchor for sample in scenario.samples], return_inverse=True)[1]
    chosen, samples = halve(anchor, np.random.default_rng(seed)), np.array(scenario.samples)
    seen, unseen = (
        World(scenario.changed(seed=seed, samples=list(samples[half])))
        for half in (chosen, ~chosen)
    )
    plans = [
        scheduler_for(world.scenario, "adaptive-sfr").plan(Run(world).report(0))
        for world in (seen, unseen)
    ]
    return [throughput(unseen, plan) for plan in (None, *plans)]


def throughput(world, plan):
    scenario, run, bits = world.scenario, Run(world), np.zeros(len(world.roster))
    scheduler = scheduler_for(scenario, "adaptive-sfr" if plan else "pf")
    plan, frames = plan and plan.of_cells(world.roster.managed_ids), scenario.study.frames
    for frame in range(frames):
        allocation = scheduler.schedule(run.report(frame), plan=plan)
        delivered = run.transmit_unchecked(allocation).bits
        bits += np.bincount(allocation.mobile, delivered, len(bits)) * (frame >= frames // 2)
    return bits / ((frames - frames // 2) * scenario.carrier.frame_ms * 1e3)


def of_maps(scenario):
    schemes = ["local", "bsc2", "joint"]
    print("\nSINR over ICI-blind in dB, as mean / 5th percentile, on all samples\n")
    row("Reports", *schemes)
    row(*["---"] * 4)
    for name, changes in REPORTS.items():
        study = scenario.changed(**changes, study={"drops": 20, "frames": 200})
        results = [r.figures() for r in compare(study, schemes, workers=usable_cores())]
        form = "{gain_db:.1f} ±{gain_ci95_db:.1f} / {p5_gain_db:.1f} ±{p5_gain_ci95_db:.1f}"
        row(name, *(form.format(**figures) for figures in results))


def of_plans(scenario):
    print("\nThroughput over pf, as mean / geometric mean / 5th percentile, on the scored half\n")
    row("Halves", "Planned on the other half", "Planned on the same half")
    row(*["---"] * 3)
    for name, halve in (("At random", at_random), ("By stretch of the route", by_stretch)):
        with ProcessPoolExecutor(usable_cores()) as pool:
            pf, *planned = zip(*pool.map(partial(scored, scenario, halve), SPLITS), strict=True)
        row(name, *(ratios(mbps, pf) for mbps in planned))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give a scenario that import-measurements wrote: make measured SCENARIO=X.toml")
    measured = load_scenario(sys.argv[1])
    warnings.simplefilter("ignore")
    of_maps(measured)
    of_plans(measured)
