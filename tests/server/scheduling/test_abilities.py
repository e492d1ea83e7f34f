"""Every scheme works from RSRP and CQI, and keeps to what the cells can do."""

import numpy as np
import pytest

from cellcut import Cell, Frame, Mobile
from cellcut_server.scheduling import SCHEMES, Scheduler


def real_frame(**abilities):
    rng, cells = np.random.default_rng(1), (21, 47, 3)
    mobiles = [
        Mobile(
            f"u{cell}-{k}",
            cell,
            rsrp_dbm={c: -80 - (c != cell) * int(rng.integers(1, 25)) for c in cells},
            cqi=rng.integers(0, 16, 6),
        )
        for cell in cells
        for k in range(4)
    ]
    return Frame.from_mobiles(mobiles, 6, [Cell(cell, **abilities) for cell in cells])


@pytest.mark.parametrize("steps", [[0], [3, 0, -4.77], [-3, -6]])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_grants_are_on_the_cells_steps_and_without_partners(scheme, steps):
    frame, scheduler = (
        real_frame(power_offsets_db=steps, joint_transmission=False),
        Scheduler(scheme),
    )
    grants = [grant for _ in range(3) for grant in scheduler.schedule(frame).grants]
    assert (scheduler.problem, len(grants) >= 9) == ("", True)
    assert {round(grant.power_dbm - 40, 2) for grant in grants} <= set(steps) - {3}
    assert not any(grant.partners for grant in grants)


@pytest.mark.parametrize("steps", [[0], [0, -3, -6]])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_steps_and_a_cells_power_hold_together(scheme, steps):
    allocation = Scheduler(scheme).schedule(real_frame(power_offsets_db=steps, power_dbm=43.1))
    sent_mw = allocation.sent_mw().sum(axis=1)
    assert ((sent_mw > 0) & (sent_mw <= 10**4.31)).all()
    assert {round(grant.power_dbm - 40, 2) for grant in allocation.grants} <= set(steps)


@pytest.mark.parametrize("scheme", ["local", "bsc2", "joint", "pf", "joint-pf", "adaptive-sfr"])
def test_each_mobile_gets_the_subband_of_its_better_cqi(scheme):
    mobiles = [
        Mobile("a", 1, rsrp_dbm={1: -90}, cqi=[3, 12]),
        Mobile("b", 1, rsrp_dbm={1: -90}, cqi=[12, 3]),
    ]
    grants = Scheduler(scheme).schedule(Frame.from_mobiles(mobiles, 2)).grants
    assert {grant.mobile: grant.subchannel for grant in grants} == {"a": 1, "b": 0}
