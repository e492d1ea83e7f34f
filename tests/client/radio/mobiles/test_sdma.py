from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from tests.support.schedulers import Scheduler


def world_with(group_size, load=25):
    changes = {"sdma": {"group_size": group_size}, "mobiles": {"per_cell": load}}
    return World(load_scenario("paper").changed(**changes))


@pytest.mark.parametrize("group_size", [2, 4])
def test_proposed_groups_are_of_one_cell_and_far_apart(group_size):
    world = world_with(group_size)
    assert world.roster.sdma_with.lengths.max() == group_size - 1
    for mobile, cell in enumerate(world.roster.anchor):
        for a, b in combinations([mobile, *world.roster.sdma_with.row(mobile)], 2):
            assert world.roster.anchor[b] == cell
            assert b in world.roster.sdma_with.row(a)
            offsets = world.placements.first.reception.offsets
            assert abs(np.angle(offsets[a, cell] / offsets[b, cell], deg=True)) >= 60


@pytest.mark.parametrize("scheme", ["icic2", "bsc2"])
def test_sdma_serves_more_mobiles_than_subchannels(scheme):
    allocation = Scheduler(scheme).schedule(world_with(2, load=40).channel().report())
    sharing = Counter((grant.cell, grant.subchannel) for grant in allocation.grants)
    assert max(sharing.values()) == 2
    assert len(allocation) > 19 * 36
    assert any(grant.partners for grant in allocation.grants) == (scheme == "bsc2")
