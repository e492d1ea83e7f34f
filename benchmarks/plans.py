"""What power plans gain on real cells, as Markdown, and the README's picture of gain against delay.

Name some of TABLES to make only those. Seed 101 is for tuning; these use seed 1.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from benchmarks.sweeping import swept
from benchmarks.timing import row
from cellcut import Plan
from cellcut.cores import usable_cores
from cellcut_client.figures.against_pf import headline, over_mobiles
from cellcut_client.radio import Run, World
from cellcut_client.scenario import load_scenario
from cellcut_client.study import scheduler_for
from cellcut_client.study.pictures import canvas
from tests.support.frames import ROOT

LTE = load_scenario("lte-macro").changed(backhaul={"delay_ms": 50})
SMALL = LTE.changed(layout={"rings": 1})
CONDITIONS = {
    "As it is": {},
    "Moving at 30 km/h, half of them": {
        "mobiles": {"moving": True, "speed_kmh": 30, "indoor_share": 0.5}
    },
    "A CQI for each subchannel": {"feedback": {"subband_size": 1}},
    "Only a wideband CQI": {"feedback": {"subband_size": 25}},
    "Neighbors reported within 10 dB": {"feedback": {"rsrp_window_db": 10}},
    "3 dB of RSRP error": {"feedback": {"rsrp_error_db": 3}},
    "Steps of 0, -3 and -6 dB": {"abilities": {"power_offsets_db": [0, -3, -6]}},
    "Masks only": {"abilities": {"power_offsets_db": [0]}},
    "`memory_frames=300`, also for `pf`": {
        "schemes": {name: {"memory_frames": 300} for name in ("pf", "adaptive-sfr")}
    },
    "`fairness=1.5`": {"schemes": {"adaptive-sfr": {"fairness": 1.5}}},
    "`power_price=0.1`": {"schemes": {"adaptive-sfr": {"power_price": 0.1}}},
}
HOT_SPOTS = [
    {"east_m": east_m, "north_m": north_m, "radius_m": 60, "share": 0.2}
    for east_m, north_m in ((150, 100), (-300, -200))
]
LOADS = {
    "Light": (0.3, []),
    "Medium": (1.0, []),
    "Heavy": (1.7, []),
    "Overloaded": (2.2, []),
    "Hot spots": (1.0, HOT_SPOTS),
}
DELAYS_MS = (0, 1, 5, 10, 20, 50, 100)


def figures_by(setting, values, scenario, scheme="adaptive-sfr"):
    return {
        v: result.figures() for v, [result] in swept(scenario, [scheme], setting, values).items()
    }


def ratios(figures, has_queues=False):
    return [
        f"{figures[key]:.2f} ±{figures[key.replace('_ratio', '_ratio_ci95')]:.2f}"
        for key in headline(has_queues)
    ]


def static_throughput(scenario, backoffs_db, drop):
    """[backoff, mobile]: under PF. A sector's bearing gives its third at full power."""
    world, frames = World(scenario, drop), scenario.study.frames
    third = np.arange(scenario.carrier.subchannels) * 3 // scenario.carrier.subchannels
    third = third[
        np.arange(len(third)) // scenario.feedback.subband_size * scenario.feedback.subband_size
    ]
    lowered = third != (world.network.azimuth_deg // 120)[:, None]
    plans = [Plan(world.roster.cell_ids, (-db * lowered).astype("f4")) for db in backoffs_db]
    runs = [(Run(world), scheduler_for(scenario, "adaptive-sfr")) for _ in plans]
    bits = np.zeros((len(plans), len(world.roster)))
    for frame in range(frames):
        for plan, (run, scheduler), sums in zip(plans, runs, bits, strict=True):
            allocation = scheduler.schedule(run.report(frame), plan=plan)
            outcome = run.transmit_unchecked(allocation)
            sums += np.bincount(allocation.mobile, outcome.bits, len(sums)) * (frame >= frames // 2)
    return bits / (frames // 2 * scenario.carrier.frame_ms * 1e3)


def speeds():
    backoffs_db = (0, 3, 6, 9)
    for speed_kmh, figures in figures_by("mobiles.speed_kmh", (3, 60), LTE).items():
        scenario = LTE.changed(mobiles={"speed_kmh": speed_kmh})
        row(f"{speed_kmh} km/h", "`adaptive-sfr`", *ratios(figures))
        with ProcessPoolExecutor(usable_cores()) as pool:
            drops = pool.map(
                partial(static_throughput, scenario, backoffs_db), range(scenario.study.drops)
            )
            throughput = np.concatenate(list(drops), axis=1)
        pf, *static = (np.array([t.mean(), *over_mobiles(t).values()])[:3] for t in throughput)
        for backoff_db, each in zip(backoffs_db[1:], static, strict=True):
            row("", f"Static soft reuse, {backoff_db} dB", *(f"{r:.2f}" for r in each / pf))


def conditions():
    for name, figures in figures_by("condition", CONDITIONS, SMALL).items():
        row(name, *ratios(figures))


def traffic():
    loads = {
        name: {"traffic": {"model": "files", "rate_mbps": rate_mbps}, "hot_spots": hot_spots}
        for name, (rate_mbps, hot_spots) in LOADS.items()
    }
    scenario = SMALL.changed(study={"drops": 6, "frames": 12_000})
    for name, figures in figures_by("load", loads, scenario).items():
        pf = f"{figures['pf_mean_file_mbps']:.1f} / {figures['pf_p5_file_mbps']:.1f}"
        row(name, f"{LOADS[name][0]:g}", pf, *ratios(figures, has_queues=True))


@canvas.styled()
def delays():
    """Ideal reports are those of `urban-macro` with levels on each subchannel, and its link."""
    ideal = load_scenario("urban-macro").changed(
        layout={"rings": 1},
        carrier={"frame_ms": 1},
        reports={"levels": "subband"},
        study={"frames": 1200},
    )
    curves = {
        "joint-pf, on ideal reports": (ideal, "joint-pf", canvas.ORANGE),
        "joint-pf, on RSRP and CQI": (SMALL, "joint-pf", canvas.RED),
        "adaptive-sfr, on RSRP and CQI": (SMALL, "adaptive-sfr", canvas.BLUE),
    }
    figure = Figure(figsize=(4.2, 2.8))
    axes = figure.subplots()
    axes.axhline(1, color=canvas.BLACK, linewidth=0.8, label="pf, with no coordinator")
    for label, (scenario, scheme, color) in curves.items():
        delayed = figures_by(
            "backhaul.delay_ms", DELAYS_MS, scenario.changed(study={"drops": 4}), scheme
        )
        gains = [figures["pf_geomean_ratio"] for figures in delayed.values()]
        row(label, *(f"{gain:.2f}" for gain in gains))
        axes.plot(list(map(str, DELAYS_MS)), gains, "o-", color=color, label=label)
    axes.set(
        xlabel="Round trip to the coordinator (ms)", ylabel="Geometric mean throughput, over pf"
    )
    axes.set_ylim(bottom=0)
    axes.grid()
    axes.legend(loc="lower left")
    canvas.save(figure, ROOT / "docs/gain-against-delay.png")


TABLES = {table.__name__: table for table in (speeds, conditions, traffic, delays)}

if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*few will finish")  # even at light load, hundreds do
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
        print()
