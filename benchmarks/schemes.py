"""The tables of docs/schemes.md, as Markdown."""

from benchmarks.timing import row
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from cellcut_client.study.workers import usable_cores

RIVALS = ("local", "bsc2", "joint")
# Each changes one thing in the paper's scenario.
CONDITIONS = {
    "Load 1": {"mobiles": {"per_cell": 1}},
    "Load 30": {"mobiles": {"per_cell": 30}},
    "Load 60, taking turns": {"mobiles": {"per_cell": 60}},
    "Neighbors within 1,300 m": {"mobiles": {"neighbor_range_m": 1300.0}},
    "PUSC": {"carrier": {"permutation": "pusc"}},
    "Real antennas": {"antennas": {"model": "precoded"}, "study": {"drops": 100, "frames": 1}},
    "1 frame old, 2 dB of error": {"reports": {"delay_frames": 1, "error_db": 2.0}},
    "6 dB of error": {"reports": {"error_db": 6.0}},
    "5 frames old": {"reports": {"delay_frames": 5}},
    "10 frames old": {"reports": {"delay_frames": 10}},
    "1 frame old, 15 km/h": {"reports": {"delay_frames": 1}, "mobiles": {"speed_kmh": 15.0}},
    "1 frame old, 60 km/h": {"reports": {"delay_frames": 1}, "mobiles": {"speed_kmh": 60.0}},
}
PF_CONDITIONS = {
    "Per-subchannel levels": {},
    "Wideband levels": {"reports": {"levels": "wideband"}},
    "No levels": {"reports": {"levels": "none"}},
    "2 dB of error": {"reports": {"error_db": 2.0}},
    "5 frames old": {"reports": {"delay_frames": 5}},
    "15 km/h": {"mobiles": {"speed_kmh": 15.0}},
    "60 km/h": {"mobiles": {"speed_kmh": 60.0}},
}


def run(scenario, schemes, loads=()):
    results = compare(scenario, schemes, loads, workers=usable_cores())
    assert not any(result.fallback_frames for result in results)
    return results


def gain(result):
    return f"{result.gain_db:z.1f} / {result.p5_gain_db:z.1f}"


def throughput(result):
    return f"{result.mean_throughput_mbps:.2f} / {result.p5_throughput_mbps:.2f}"


def snapshots(name):
    """Drops of one frame, so that no scheme gains from its memory."""
    return load_scenario(name).changed(study={"drops": 600, "frames": 1})


def main_table():
    ordinary = ["blind", "bsc2", "local", "reuse3", "ffr", "sfr", "joint"]
    for name, schemes in (("paper", ordinary), ("wideband", ["joint"]), ("subband", ["joint"])):
        by_load = [run(snapshots(name), schemes, [load]) for load in (5, 15, 25)]
        running = run(load_scenario(name).changed(study={"drops": 16, "frames": 200}), schemes)
        for *at_loads, r in zip(*by_load, running, strict=True):
            extras = (f"{r.served_share:.0%}", throughput(r), f"{r.tx_power_w:.0f}")
            row(
                f"`{r.scheme}`",
                f"`{name}`",
                *map(gain, at_loads),
                *extras,
                f"{r.report_bytes:,.0f}",
            )


def limits_of_joint():
    for condition, changes in CONDITIONS.items():
        row(condition, *map(gain, run(snapshots("paper").changed(**changes), RIVALS)))


def fairness_of_joint():
    for fairness in (0, 1):
        scenario = snapshots("paper").changed(schemes={"joint": {"fairness": fairness}})
        row(f"`fairness={fairness}`", *map(gain, run(scenario, ["joint"])))


def limits_of_joint_pf():
    for condition, changes in PF_CONDITIONS.items():
        cells = []
        for model in ("ideal", "cqi"):
            scenario = load_scenario("throughput").changed(link={"model": model}, **changes)
            pf, joint = run(scenario, ["pf", "joint-pf"])
            mean = joint.mean_throughput_mbps / pf.mean_throughput_mbps
            p5 = joint.p5_throughput_mbps / pf.p5_throughput_mbps
            cells += [throughput(pf), f"{mean:.2f} / {p5:.2f}"]
        row(condition, *cells)


if __name__ == "__main__":
    for table in (main_table, fairness_of_joint, limits_of_joint, limits_of_joint_pf):
        table()
        print()
