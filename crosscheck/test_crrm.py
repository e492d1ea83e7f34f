"""Our SINR against CRRM's, which works out distances, path loss, noise and interference itself."""

import CRRM
import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import Scheduler

# CRRM's power law is (4 pi f / c)^2 d^exponent, with d in metres, and its antenna adds 8 dB.
# This frequency makes that Table V's 130.62 + 37.6 log10(d / 1 km).
FREQUENCY_GHZ = 0.3 / (4 * np.pi) * 10 ** ((130.62 - 3 * 37.6 + 8) / 20)


def crrm_for(world, power_w):
    """power_w: [cell, subchannel]"""

    def on_the_ground(points):
        return np.column_stack([points.real, points.imag, np.zeros(len(points))])

    return CRRM.Simulator(
        CRRM.Parameters(
            cell_locations=on_the_ground(world.network.positions),
            ue_initial_locations=on_the_ground(world.placements.first.positions),
            pathloss_model_name="power-law",
            pathloss_exponent=3.76,
            fc_GHz=FREQUENCY_GHZ,
            n_subbands=30,
            bw_MHz=30 * 28 * 0.0109375,
            power_matrix=power_w,
            **{"\N{GREEK SMALL LETTER SIGMA}2": 10 ** (-17.4 - 3)},  # noise, in W/Hz
        )
    )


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
