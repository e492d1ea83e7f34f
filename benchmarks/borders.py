"""What is lost when a network is cut into regions, each with a coordinator that knows no other."""

from dataclasses import replace
from functools import reduce

import numpy as np

from benchmarks.networks import grid_for
from benchmarks.timing import row
from cellcut import Allocation
from cellcut.arrays import Ragged
from cellcut.subsets import Selection
from cellcut_client.radio import World
from cellcut_server.scheduling import Scheduler

CELLS, DROPS = 817, 6
REGIONS = (1, 4, 16, 64)


def regions_of(positions, count):
    """[cell]: halves the network again and again, by turns from east to west and north to south."""
    parts = [np.arange(len(positions))]
    while len(parts) < count:
        along = positions.real if len(parts).bit_length() % 2 else positions.imag
        parts = [half for p in parts for half in np.array_split(p[np.argsort(along[p])], 2)]
    region = np.empty(len(positions), int)
    for number, cells in enumerate(parts):
        region[cells] = number
    return region


def scheduled_apart(frame, region, scheme, drop):
    parts = []
    for number in range(region.max() + 1):
        selection = Selection(frame.roster, np.flatnonzero(region[frame.roster.anchor] == number))
        scheduler = Scheduler(scheme, seed=number)
        part, whole = scheduler.schedule(selection.of(frame), drop), selection.mobiles
        assert not scheduler.problem
        partners = Ragged(part.partners.start, whole[part.partners.items])
        parts.append(
            replace(part, roster=frame.roster, mobile=whole[part.mobile], partners=partners)
        )
    return reduce(Allocation.joined, parts)


def main():
    worlds = [World(grid_for(CELLS), drop) for drop in range(DROPS)]

    def sinr_db(scheme, region):
        """[drop, mobile]"""
        values = np.empty((DROPS, len(worlds[0].roster)))
        for world in worlds:
            allocation = scheduled_apart(world.report(), region, scheme, world.drop)
            values[world.drop, allocation.mobile] = world.channel().sinr_db(allocation)
        return values

    def loss(whole_db, split_db):
        p5_db = np.percentile(whole_db, 5) - np.percentile(split_db, 5)
        return f"{whole_db.mean() - split_db.mean():.1f} / {p5_db:.1f}"

    regions = [regions_of(worlds[0].network.positions, count) for count in REGIONS]
    whole = {scheme: sinr_db(scheme, regions[0]) for scheme in ("bsc2", "joint")}
    row(
        "Cells a region",
        "Mobiles at a border",
        "`bsc2`, all",
        "At a border",
        "`joint`, all",
        "At a border",
    )
    for count, region in zip(REGIONS[1:], regions[1:], strict=True):
        at_border = np.zeros(whole["bsc2"].shape, bool)
        for world in worlds:
            owners, neighbors = world.roster.neighbors.owners, world.roster.neighbors.items
            at_border[
                world.drop, owners[region[neighbors] != region[world.roster.anchor[owners]]]
            ] = True
        losses = []
        for scheme, whole_db in whole.items():
            split_db = sinr_db(scheme, region)
            losses += [loss(whole_db, split_db), loss(whole_db[at_border], split_db[at_border])]
        row(f"{CELLS / count:.0f}", f"{at_border.mean():.0%}", *losses)


if __name__ == "__main__":
    main()
