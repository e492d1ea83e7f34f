import numpy as np
import pytest

from cellcut_client.radio import Run, World
from cellcut_client.scenario import load_scenario
from cellcut_client.study import scheduler_for
from tests.support.plain_harq import PlainHarqLink


@pytest.mark.parametrize(
    ("scheme", "traffic"), [("pf", {}), ("joint-pf", {"model": "constant", "rate_mbps": 3})]
)
def test_the_kernels_deliver_what_their_plain_twin_does(scheme, traffic):
    scenario = load_scenario("lte-small").changed(mobiles={"speed_kmh": 30}, traffic=traffic)
    world, scheduler = World(scenario), scheduler_for(scenario, scheme)
    ours, plain, lost = Run(world), Run(world), 0
    plain._harq = PlainHarqLink(scenario, len(world.roster))
    for frame in range(150):
        plain.report(frame)
        allocation = scheduler.schedule(ours.report(frame))
        got, expected = (run.transmit(allocation) for run in (ours, plain))
        np.testing.assert_allclose(got.bits, expected.bits)
        assert got.lost.tolist() == expected.lost.tolist()
        lost += got.lost.sum()
    assert lost > 1000
