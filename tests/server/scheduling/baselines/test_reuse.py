from collections import defaultdict

import numpy as np
import pytest

from cellcut import Frame, Mobile
from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling.baselines.coloring import color_cells
from tests.support.schedulers import Scheduler


def flat_world(load=25, rings=2):
    layout = {"wrap_around": False, "rings": rings}
    return World(load_scenario().changed(layout=layout, mobiles={"per_cell": load}))


def adjacent_pairs(world):
    distance = np.abs(world.network.positions[:, None] - world.network.positions)
    return np.argwhere((distance > 0) & (distance < 1200))


def bands(world, scheme, keep):
    """For each cell, the subchannels of the grants that `keep` picks, over several frames."""
    scheduler, used, entries = Scheduler(scheme), defaultdict(set), world.roster.entries()
    for frame in range(0, 60, 6):
        for grant in scheduler.schedule(world.report(frame)).grants:
            if keep(grant, entries[world.roster.mobile_index[grant.mobile]]):
                used[world.roster.cell_ids.index(grant.cell)].add(grant.subchannel)
    return used


@pytest.mark.parametrize("rings", [1, 2, 4])
def test_on_a_hexagonal_grid_no_two_adjacent_cells_get_one_color(rings):
    world = flat_world(rings=rings)
    first, second = color_cells(world.roster)[adjacent_pairs(world).T]
    assert (first != second).all()


def test_where_three_colors_are_too_few_the_weakest_relation_gives_way():
    pairs = ["ab", "ac", "ad", "bc", "cd"] * 2 + ["bd"]
    mobiles = [Mobile(str(k), cell, [1], [other]) for k, (cell, other) in enumerate(pairs)]
    roster = Frame.from_mobiles([*mobiles, Mobile("last", "d", [1])], 1).roster
    a, b, c, d = color_cells(roster)
    assert (b, len({a, b, c})) == (d, 3)


@pytest.mark.parametrize(
    ("scheme", "protected"),
    [
        ("reuse3", lambda grant, mobile: True),
        ("ffr", lambda grant, mobile: mobile.edge),
        ("sfr", lambda grant, mobile: grant.power_dbm == 46),
    ],
)
def test_adjacent_cells_keep_their_protected_grants_apart(scheme, protected):
    world = flat_world()
    used = bands(world, scheme, protected)
    for a, b in adjacent_pairs(world):
        assert used[a]
        assert used[a].isdisjoint(used[b])


def test_strict_reuse_keeps_center_and_edge_apart_and_gives_both_about_equal_turns():
    world = flat_world()
    center, edge = (bands(world, "ffr", lambda _, m, e=e: m.edge == e) for e in (False, True))
    center, edge = set().union(*center.values()), set().union(*edge.values())
    assert sorted([*center, *edge]) == list(range(30))
    served = Scheduler("ffr").schedule(world.report()).served
    assert served[world.roster.edge].mean() == pytest.approx(
        served[~world.roster.edge].mean(), abs=0.1
    )


def test_soft_reuse_gives_edge_mobiles_full_power_while_there_is_room():
    world = flat_world(load=10)
    allocation = Scheduler("sfr").schedule(world.report())
    np.testing.assert_array_equal(allocation.power_dbm, world.roster.power_dbm)
