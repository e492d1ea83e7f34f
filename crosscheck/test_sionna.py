"""Our code against Sionna's."""

import numpy as np
import pytest
import torch
from sionna.sys import HexGrid, PFSchedulerSUMIMO

from cellcut.local.measured_rate import measured_rate
from cellcut_client.radio import Run, World
from cellcut_client.radio.topology.network import Network
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import Scheduler


def points(locations):
    return locations.numpy().reshape(-1, 3)[:, :2] @ [1, 1j]


@pytest.mark.parametrize("rings", [1, 2, 3, 4])
def test_wrap_around_distances_are_hexgrids(rings):
    scenario = load_scenario("paper").changed(layout={"rings": rings})
    layout, network = scenario.layout, Network(scenario)
    grid = HexGrid(num_rings=rings, isd=layout.site_spacing_m, precision="double")
    mobiles, _, expected_m = grid(1, 20, 35.0)

    sites = network.positions
    gaps_m = np.abs(points(grid.cell_loc)[:, None] - sites)  # the two number their sites apart
    assert gaps_m.min(axis=1).max() < 1e-3
    ours_m = np.abs(network.nearby(points(mobiles))[1])
    error_m = np.abs(ours_m[:, gaps_m.argmin(axis=1)] - expected_m.numpy().reshape(ours_m.shape))
    print(f"{error_m.size} distances, largest difference {error_m.max():.1e} m")
    assert error_m.max() < 1e-3


def test_pf_makes_the_choices_of_pfschedulersumimo():
    """Sionna gets the same rates and the same first averages, and keeps its own from then on."""
    run, ours = Run(World(load_scenario("throughput"))), Scheduler("pf")
    theirs = PFSchedulerSUMIMO(10, 30, num_ofdm_sym=1, batch_size=19, precision="double")
    achieved, differing, frames = None, 0, 500
    for number in range(frames):
        frame = run.report(number)
        rate = torch.tensor(measured_rate(frame), dtype=torch.double).reshape(19, 10, 30)
        if achieved is None:
            achieved = torch.tensor(measured_rate(frame).sum(axis=1) / np.float64(10)).reshape(
                19, 10
            )
            theirs.rate_achieved_past.copy_(achieved)
        chosen = theirs(achieved, rate.mT[:, None])[:, 0, :, :, 0].mT  # [cell, mobile, subchannel]
        achieved = (rate * chosen).sum(dim=2)

        allocation = ours.schedule(frame)
        run.transmit(allocation)
        assert (len(allocation), ours.problem) == (19 * 30, "")
        agreed = chosen.reshape(190, 30).numpy()[allocation.mobile, allocation.subchannel]
        differing += np.count_nonzero(~agreed)
    print(f"{differing} of {frames * 19 * 30} choices differ")
    assert differing == 0
