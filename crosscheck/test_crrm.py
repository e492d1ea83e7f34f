"""Our SINR against CRRM's, which works out distances, path loss, noise and interference itself."""

import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import Scheduler
from tests.support.crrm import crrm_for


def crrm_sinr_db(world, allocation):
    simulator = crrm_for(world, allocation.sent_mw() / 1000)
    cell = world.roster.anchor[allocation.mobile]
    simulator.sinr.update()
    same_anchor = simulator.a.data[allocation.mobile] == cell
    sinr = simulator.sinr.data[allocation.mobile, allocation.subchannel]
    return same_anchor, 10 * np.log10(sinr[same_anchor])


@pytest.mark.parametrize("load", [1, 5, 25])
@pytest.mark.parametrize("scheme", ["blind", "icic2"])
def test_without_fading_the_sinr_is_crrms(scheme, load):
    scenario = load_scenario("hexagon").changed(
        layout={"wrap_around": False}, propagation={"fading": "none"}, mobiles={"per_cell": load}
    )
    errors_db, grants = [], 0
    for drop in range(10):
        world = World(scenario, drop)
        channel = world.channel()
        allocation = Scheduler(scheme).schedule(channel.report(), drop)
        # CRRM picks its own anchors, by total received power: compare where it picks ours.
        same_anchor, expected_db = crrm_sinr_db(world, allocation)
        errors_db.extend(np.abs(channel.sinr_db(allocation)[same_anchor] - expected_db))
        grants += len(allocation)
    print(f"{len(errors_db)} of {grants} grants, largest difference {max(errors_db):.1e} dB")
    assert len(errors_db) > 0.85 * grants
    assert max(errors_db) < 0.01
