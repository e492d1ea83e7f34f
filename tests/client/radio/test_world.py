import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario

PAPER = load_scenario("paper")


def distance_m(world):
    return np.abs(world.placements.first.reception.offsets)


def own(world, values):
    return values[np.arange(len(world.roster)), world.roster.anchor]


@pytest.mark.parametrize("rings", [1, 2, 3])
def test_with_wrap_around_every_site_sees_the_same_network(rings):
    network = World(PAPER.changed(layout={"rings": rings})).network
    sites = network.positions
    seen = np.sort(np.abs(network.nearby(sites)[1]), axis=1)
    assert len(sites) == 1 + 3 * rings * (rings + 1)
    np.testing.assert_allclose(seen, np.tile(np.sort(np.abs(sites)), (len(sites), 1)), atol=1e-6)
    np.testing.assert_allclose(seen[:, 1:7], 1169.13, atol=0.01)


def test_mobiles_are_uniform_in_the_disc_of_their_anchor():
    world = World(PAPER.changed(mobiles={"per_cell": 1000}))
    distance = own(world, distance_m(world))
    assert 35 <= distance.min() < distance.max() <= 750
    assert world.roster.edge.mean() == pytest.approx((750**2 - 500**2) / (750**2 - 35**2), abs=0.01)


def test_in_the_hexagon_the_anchor_is_the_nearest_site():
    world = World(PAPER.changed(mobiles={"region": "hexagon", "per_cell": 200}))
    np.testing.assert_array_equal(distance_m(world).argmin(axis=1), world.roster.anchor)
    assert own(world, distance_m(world)).max() > 650  # the corners are filled too


def test_neighbors_edge_and_power_follow_from_distance():
    world = World(PAPER)
    for mobile, distance in enumerate(distance_m(world)):
        entry = world.roster.entries()[mobile]
        by_id = dict(zip(world.roster.cell_ids, distance, strict=True))
        assert {entry.anchor, *entry.neighbors} == {c for c, d in by_id.items() if d <= 750}
        assert (entry.edge, entry.power_dbm) == (
            (True, 46) if by_id[entry.anchor] > 500 else (False, 40)
        )


def test_without_fading_the_snr_is_the_link_budget_of_table_5():
    world = World(PAPER.changed(propagation={"fading": "none"}))
    loss_db = 130.62 + 37.6 * np.log10(own(world, distance_m(world)) / 1000)
    expected = world.roster.power_dbm - loss_db - (-174 + 10 * np.log10(28 * 10937.5))
    np.testing.assert_allclose(world.channel().report().snr_db.T, [expected] * 30, atol=1e-3)


def test_a_channel_depends_on_seed_drop_and_frame_alone():
    visited = World(PAPER)
    visited.channel(3)
    gain = World(PAPER).channel(7).link_gain
    np.testing.assert_array_equal(visited.channel(7).link_gain, gain)
    for other in (
        visited.channel(8),
        World(PAPER, 1).channel(7),
        World(PAPER.changed(seed=2)).channel(7),
    ):
        assert (other.link_gain != gain).mean() > 0.99
