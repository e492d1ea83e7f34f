"""How long a plan takes to settle from nothing, and how that and its memory grow."""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.networks import rsrp_frame
from benchmarks.timing import race, row, spread
from cellcut.fields import power_steps
from cellcut_server.scheduling import Scheduler

SIZES = (100, 1000, 10_000)


def with_masks(frame):
    steps = np.empty(len(frame.roster.cell_ids), object)
    steps.fill(power_steps([0]))
    return replace(frame, roster=replace(frame.roster, power_offsets_db=steps))


def first_plan(frame):
    """On a roster that has nothing cached."""
    scheduler = Scheduler("adaptive-sfr")
    plan = scheduler.plan(replace(frame, roster=replace(frame.roster)))
    assert not scheduler.problem
    assert plan.offset_db.min() < 0
    return scheduler, plan


def main():
    frames = {cells: rsrp_frame(cells, np.random.default_rng(1)) for cells in SIZES}
    seconds = race({cells: partial(first_plan, frame) for cells, frame in frames.items()}, 3, 1)
    row(
        "Cells",
        "From nothing, s",
        "Over 1,000 cells",
        "MB",
        "The next plan, s",
        "Its changed cells",
    )
    for cells, frame in frames.items():
        tracemalloc.start()
        scheduler, first = first_plan(frame)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        changed = (scheduler.plan(frame).offset_db != first.offset_db).any(axis=1).mean()
        [later] = race({"": partial(scheduler.plan, frame)}, 2, 1).values()
        row(
            f"{cells:,}",
            spread(seconds[cells], ".2f"),
            spread(seconds[cells] / seconds[1000]),
            f"{peak / 1e6:.0f}",
            f"{np.median(later):.2f}",
            f"{changed:.1%}",
        )
    [masks] = race({"": partial(first_plan, with_masks(frames[1000]))}, 2, 1).values()
    print(f"\nMasks for 1,000 cells: {np.median(masks):.1f} s")


if __name__ == "__main__":
    main()
