"""What the radio refuses to send, and the power that it lets a cell have."""

from dataclasses import replace

import numpy as np
import pytest

from cellcut import Allocation, InputError
from cellcut.arrays import Ragged
from cellcut_client.radio import Run, World, explain
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from cellcut_server.scheduling import SCHEMES

PAIR = load_scenario("paper").changed(
    cells=[{"id": c, "east_m": 600 * k, "north_m": 0, "power_dbm": 40} for k, c in enumerate("AB")],
    carrier={"subchannels": 4},
    mobiles={"per_cell": 12},
    study={"drops": 2, "frames": 2},
)


@pytest.mark.parametrize(
    "changes",
    [{}, {"power": {"edge_dbm": 30}}, {"sdma": {"group_size": 4, "min_separation_deg": 20}}],
)
def test_a_cell_never_exceeds_its_power(changes):
    results = {r.scheme: r.tx_power_w for r in compare(PAIR.changed(**changes), list(SCHEMES))}
    assert 2.5 < max(results.values()) <= 10.001  # a cell with only center mobiles sends 2.51 W


def test_an_allocation_that_no_scheme_may_make_is_refused_by_its_rule():
    groups = {"group_size": 2, "min_separation_deg": 0}
    world = World(
        PAIR.changed(sdma=groups, power={"center_dbm": 46}, blocked_subchannels={"B": [3]})
    )
    run, roster = Run(world), world.roster
    run.report(0)
    a, b = roster.members.row(0), roster.members.row(1)
    stranger = next(m for m in a if not len(roster.neighbors.row(m)))

    def granted(mobiles, subchannels):
        subchannel = np.full(len(roster), -1)
        subchannel[mobiles] = subchannels
        return Allocation.from_subchannels(roster, subchannel)

    two = granted([stranger, b[0]], 0)
    for allocation, rule in (
        (granted(a, 0), "shares its subchannel"),
        (granted(b[0], 3), "has blocked"),
        (replace(two, power_dbm=two.power_dbm + 1), "power above"),
        (replace(two, partners=Ragged.from_rows([[b[0]], [stranger]])), "not among its neighbors"),
        (granted(a[:8], np.arange(8) // 2), 'cell "A" exceed its power_dbm by 3 dB'),
    ):
        with pytest.raises(InputError, match=rule):
            run.transmit(allocation)
        with pytest.raises(InputError, match=rule):
            explain(world, allocation, roster.mobile_ids[0])
    one_sided = replace(two, partners=Ragged.from_rows([[b[0]], []]))
    assert (run.transmit(one_sided).sinr_db == run.transmit(two).sinr_db).all()


@pytest.mark.parametrize("later", [2**20, 2**24, 2**31])
def test_fading_does_not_repeat(later):
    world = World(load_scenario("paper").changed(layout={"rings": 1}))
    now, then = (world.report(5 + n).snr_db for n in (0, later))
    faded = [snr_db - snr_db.mean(axis=1, keepdims=True) for snr_db in (now, then)]
    assert abs(np.corrcoef(faded[0].ravel(), faded[1].ravel())[0, 1]) < 0.15


def test_at_rest_it_never_changes():
    world = World(load_scenario("paper").changed(layout={"rings": 0}, mobiles={"speed_kmh": 0}))
    assert (world.report(5).snr_db == world.report(5 + 2**20).snr_db).all()
