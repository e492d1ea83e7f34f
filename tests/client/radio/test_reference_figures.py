"""Radio and schemes together, against figures from a separate implementation of the model."""

import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from tests.support.schedulers import Scheduler

# Mobiles a cell: the mean SINR of blind, and the others' mean gain over it, in dB.
REFERENCE = {
    5: {"blind": 14.8, "icic1": 1.7, "icic2": 5.0, "bsc1": 3.4, "bsc2": 6.2},
    15: {"blind": 5.7, "icic1": 2.1, "icic2": 4.3, "bsc1": 3.3, "bsc2": 5.0},
    25: {"blind": 2.2, "icic1": 1.1, "icic2": 2.8, "bsc1": 3.3, "bsc2": 4.6},
    30: {"blind": 1.1, "icic1": 0.0, "icic2": 1.6, "bsc1": 2.8, "bsc2": 4.0},
}


@pytest.mark.parametrize("load", REFERENCE)
@pytest.mark.slow
def test_every_mean_is_within_0_3_db(load):
    scenario = load_scenario("paper").changed(mobiles={"per_cell": load})
    schedulers = {name: Scheduler(name) for name in REFERENCE[load]}
    means = {name: [] for name in schedulers}
    for drop in range(10_000 // load):
        channel = World(scenario, drop).channel()
        report = channel.report()
        for name, scheduler in schedulers.items():
            means[name].append(channel.sinr_db(scheduler.schedule(report)).mean())
    blind = np.mean(means.pop("blind"))
    measured = {"blind": blind} | {name: np.mean(values) - blind for name, values in means.items()}
    assert measured == pytest.approx(REFERENCE[load], abs=0.3)
