import numpy as np
import pytest

from cellcut import Allocation
from cellcut_client.radio import World, explain
from cellcut_client.radio.channel.precoded import precode
from cellcut_client.scenario import load_scenario
from tests.support.schedulers import Scheduler

MIMO = load_scenario("mimo")


def random_rows(grants, cells):
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(3, grants, cells, 4, 2)) @ [1, 1j]
    return rows * 10 ** rng.uniform(-8, -4, (1, grants, cells, 1))  # path loss


def test_a_lone_mobile_gets_maximum_ratio_at_its_full_power():
    rows = random_rows(2, 2)
    beams = precode(rows, np.arange(2), np.arange(2), np.array([4.0, 9.0]))
    own = rows[:, 1, 1]
    np.testing.assert_allclose(
        beams[:, 1, 1], 3 * own.conj() / np.linalg.norm(own, axis=1)[:, None]
    )
    assert not beams[:, 1, 0].any()


@pytest.mark.parametrize("cell", [[0, 0], [0, 0, 0, 0], [0, 1], [0, 0, 1, 2, 2, 2]])
def test_zero_forcing_leaves_no_interference_in_a_group_and_keeps_to_each_cells_power(cell):
    cell = np.array(cell)
    rows, power_mw = random_rows(len(cell), cell.max() + 1), 10.0 + 30 * (np.arange(len(cell)) % 2)
    beams = precode(rows, cell, np.zeros_like(cell), power_mw)

    received = np.abs(np.einsum("sgct,shct->sgh", rows, beams)) ** 2
    relative = received / np.einsum("sgg->sg", received)[..., None]
    np.testing.assert_allclose(relative, np.tile(np.eye(len(cell)), (3, 1, 1)), atol=1e-15)
    load = (np.abs(beams) ** 2).sum(axis=(1, 3)) / np.bincount(cell, power_mw)
    np.testing.assert_allclose(load.max(axis=1), 1)


@pytest.mark.parametrize("permutation", ["adjacent", "pusc"])
def test_in_a_network_no_partner_and_no_sdma_mate_interferes(permutation):
    changes = {"layout": {"rings": 1}, "carrier": {"permutation": permutation}}
    world = World(load_scenario("sdma").changed(**changes))
    allocation = Scheduler("bsc2").schedule(world.channel().report())
    for grant in [grant for grant in allocation.grants if grant.partners][:5]:
        [breakdown] = explain(world, allocation, grant.mobile)
        group_cells = {grant.cell, *(term.cell for term in breakdown.partners)}
        assert len(group_cells) > 1
        assert group_cells.isdisjoint(term.cell for term in breakdown.interferers)


def test_alone_on_the_air_a_mobile_gets_the_snr_that_it_reported():
    channel = World(MIMO).channel(3)
    subchannel = np.full(len(channel.roster), -1)
    subchannel[:30] = np.arange(30)
    sinr_db = channel.sinr_db(Allocation.from_subchannels(channel.roster, subchannel))
    np.testing.assert_allclose(sinr_db, channel.report().snr_db.diagonal(), atol=1e-3)


@pytest.mark.parametrize(("transmit", "receive", "gain"), [(1, 1, 1), (4, 1, 4), (4, 2, 99 / 16)])
def test_the_array_gain_is_the_mean_largest_eigenvalue_of_theory(transmit, receive, gain):
    antennas = {"transmit": transmit, "receive": receive}
    world = World(MIMO.changed(antennas=antennas, layout={"rings": 0}, mobiles={"per_cell": 1000}))
    fading = world.channel().anchor_gain() * 10 ** (world.placements.first.reception.loss_db / 10)
    assert fading.mean() == pytest.approx(gain, rel=0.04)


def test_with_one_antenna_at_each_end_it_is_equation_2():
    single = World(MIMO.changed(antennas={"transmit": 1, "receive": 1})).channel()
    ideal = World(load_scenario("paper")).channel()
    sinr_db = [c.sinr_db(Scheduler("blind").schedule(c.report())) for c in (single, ideal)]
    np.testing.assert_allclose(*sinr_db, atol=0.01)
