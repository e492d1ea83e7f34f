"""How long a plan takes to settle from nothing, and how that and its memory grow."""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from benchmarks.timing import race, row, spread
from cellcut import Frame, Mobile
from cellcut.fields import power_steps
from cellcut_server.scheduling import Scheduler

SIZES = (100, 1000, 10_000)
MOBILES_A_CELL, REPORTED_CELLS = 10, 7


def rsrp_frame(cells, rng):
    """Cells 500 m apart on a square grid, with shadowing. The radio is too slow for 10,000."""
    side = int(np.ceil(np.sqrt(cells)))
    sites = np.column_stack(np.divmod(np.arange(cells), side))
    places = sites.repeat(MOBILES_A_CELL, axis=0) + rng.uniform(
        -0.5, 0.5, (cells * MOBILES_A_CELL, 2)
    )
    distances, near = KDTree(sites).query(places, 20)
    rsrp_dbm = 18 - 128.1 - 37.6 * np.log10(0.5 * distances + 0.035) + rng.normal(0, 6, near.shape)
    strongest = np.argsort(-rsrp_dbm)[:, :REPORTED_CELLS]
    heard, levels = (np.take_along_axis(a, strongest, 1).tolist() for a in (near, rsrp_dbm.round()))
    mobiles = [
        Mobile(f"m{m}", ids[0], rsrp_dbm=dict(zip(ids, dbm, strict=True)))
        for m, (ids, dbm) in enumerate(zip(heard, levels, strict=True))
    ]
    return Frame.from_mobiles(mobiles, 25)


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
