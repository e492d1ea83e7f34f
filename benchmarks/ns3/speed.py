"""What a simulated second costs in ns-3 and in a study, on the same drop and on one core each."""

import resource
import time
import warnings

import numpy as np

from benchmarks.ns3.comparison import NO_REUSE, RIVALS
from benchmarks.ns3.runs import CONDITIONS
from benchmarks.timing import row, spread
from cellcut_client import Run, World, compare, scheduler_for
from tests.support.ns3.programs import NETWORK, built, missing_packages, options_for, simulate

ROUNDS, SET_UP_MS, MEASURED_MS = 3, 100, 500
FRAMES = 2000  # of 1 ms


def in_ns3(scenario):
    """Seconds for a simulated one. The set-up and the UEs' attaching are taken off."""

    def seconds(measured_ms):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        simulate(scenario, options_for(RIVALS[NO_REUSE]), SET_UP_MS, measured_ms)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    return (seconds(1 + MEASURED_MS) - seconds(1)) * 1e3 / MEASURED_MS


def one_run(scenario, scheme):
    """The same for our radio and one scheme, with the set-up."""
    started = time.perf_counter()
    run, scheduler = Run(World(scenario)), scheduler_for(scenario, scheme)
    for frame in range(FRAMES):
        run.transmit(scheduler.schedule(run.report(frame)))
    return (time.perf_counter() - started) * 1e3 / FRAMES


def whole_study(scenario, scheme):
    """`compare` runs the baselines too, and sums up the figures."""
    started = time.perf_counter()
    compare(scenario.changed(study={"drops": 1, "frames": FRAMES}), [scheme], workers=1)
    return (time.perf_counter() - started) * 1e3 / FRAMES


def main():
    if missing := missing_packages():
        print(f"Not measured beside ns-3. {missing}")
        return
    built(NETWORK)
    warnings.filterwarnings("ignore", ".*would have no effect")
    ours = [(one_run, "pf"), (whole_study, "pf"), (whole_study, "adaptive-sfr")]
    row("Network", "ns-3, s", "Ours, s", "Times faster", "As `compare`", "With `adaptive-sfr`")
    for name, scenario in CONDITIONS.items():
        whole_study(scenario, "adaptive-sfr")  # loads the kernels
        rounds = [[in_ns3(scenario), *(f(scenario, s) for f, s in ours)] for _ in range(ROUNDS)]
        theirs, *seconds = np.transpose(rounds)
        times = f"{np.median(theirs):.1f}", f"{np.median(seconds[0]):.2f}"
        row(name, *times, *(spread(theirs / own, ".0f") for own in seconds))


if __name__ == "__main__":
    main()
