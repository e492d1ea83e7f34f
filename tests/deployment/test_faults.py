import sys

import pytest

from tests.support.faults.catalog import FAULTS
from tests.support.soak import soak

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.mark.parametrize("fault", FAULTS)
async def test_healthy_cells_get_the_right_map_for_every_frame_and_coordination_resumes(fault):
    assert await FAULTS[fault]() > 0


async def test_new_agents_and_mobiles_add_no_metric_series():
    samples = await soak(frames=600, schemes=["bsc2"])
    assert len({series for _, _, series in samples}) == 1
