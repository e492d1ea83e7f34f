"""How each scheme's time and memory grow with the network, and how much fits into a frame."""

import sys
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.networks import grid_for
from benchmarks.timing import race, row, spread
from cellcut_client.radio import Run, World
from cellcut_server.scheduling import SCHEMES, Scheduler

# With wrap-around, every cell has the same work at any size. Each pair is about tenfold.
PAIRS = ((19, 217), (91, 1027))
CELLS = sorted(cells for pair in PAIRS for cells in pair)
FRAME_S = 0.005


def frame_of(cells):
    """25 mobiles a cell, which report their noise rise too."""
    return Run(World(grid_for(cells).changed(reports={"noise_rise": True}))).report(0)


def tenfold(costs):
    """For each pair, what exactly ten times the cells cost."""
    return [costs[large] / costs[small] * 10 * small / large for small, large in PAIRS]


def peak_bytes(scheme, frame):
    """Of a first frame, with all that a scheme derives from its roster. numba's arrays count."""
    frame = replace(frame, roster=replace(frame.roster))  # without what it has cached
    tracemalloc.start()
    Scheduler(scheme).schedule(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    frames = {cells: frame_of(cells) for cells in CELLS}
    steps = [f"{cost} from {small}" for cost in ("Time", "Memory") for small, _ in PAIRS]
    row("Scheme", "ms at 1,027 cells", "MB", *steps, "Cells in 5 ms")
    for scheme in sys.argv[1:] or [name for name in SCHEMES if not Scheduler(name).makes_plans]:
        schedulers = {cells: Scheduler(scheme) for cells in CELLS}
        seconds = race({n: partial(schedulers[n].schedule, frames[n]) for n in CELLS}, 60, 3)
        assert not any(scheduler.problem for scheduler in schedulers.values())
        memory = {cells: peak_bytes(scheme, frame) for cells, frame in frames.items()}
        medians = np.array([np.median(seconds[cells]) for cells in CELLS])
        fitting = np.exp(np.interp(np.log(FRAME_S), np.log(medians), np.log(CELLS)))
        row(
            f"`{scheme}`",
            f"{medians[-1] * 1e3:.1f}",
            f"{memory[CELLS[-1]] / 1e6:.0f}",
            *map(spread, tenfold(seconds)),
            *(f"{ratio:.1f}" for ratio in tenfold(memory)),
            f"{fitting:,.0f}" + " or more" * bool(medians[-1] < FRAME_S),
        )


if __name__ == "__main__":
    main()
