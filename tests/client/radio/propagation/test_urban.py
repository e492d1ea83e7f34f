"""Sectors, 3GPP's channels, and networks in which received levels decide."""

import numpy as np
import pytest

from cellcut import InputError
from cellcut_client.radio import Run, World, explain
from cellcut_client.radio.propagation.antenna_pattern import sector_gain_db
from cellcut_client.radio.propagation.random_fields import Field
from cellcut_client.scenario import load_scenario
from tests.support import calibration
from tests.support.schedulers import Scheduler

MACRO = load_scenario("urban-macro")


def listed(*cells, **changes):
    cells = [{"id": f"c{k}", "east_m": 0, "north_m": 0} | cell for k, cell in enumerate(cells)]
    return load_scenario("paper").changed(cells=cells, **changes)


@pytest.mark.parametrize(
    ("model", "expected_db"), [("uma", calibration.MACRO_DB), ("umi-36873", calibration.MICRO_DB)]
)
def test_coupling_gain_and_geometry_are_those_of_3gpps_calibration(model, expected_db):
    np.testing.assert_allclose(calibration.percentiles_db(model, 80), expected_db, atol=1.5)


def test_a_sector_peaks_at_its_tilt_and_has_half_its_power_32_degrees_aside():
    below_deg = np.linspace(-30, 60, 901)
    gain_db = sector_gain_db(0, below_deg, 8, elements=10)
    assert (below_deg[gain_db.argmax()], gain_db.max()) == pytest.approx((8, 17.8), abs=0.25)
    assert sector_gain_db(np.array([32.5, 180]), 0, 0, 1) == pytest.approx([5, -22])


@pytest.mark.parametrize(("azimuth_deg", "direction"), [(0, 1j), (90, 1), (225, -1 - 1j)])
def test_an_azimuth_runs_clockwise_from_north(azimuth_deg, direction):
    world = World(listed({"azimuth_deg": azimuth_deg}, {"azimuth_deg": (azimuth_deg + 180) % 360}))
    ahead = (world.placements.first.positions / direction).real > 0
    np.testing.assert_array_equal(ahead, world.roster.anchor == 0)


def test_a_cells_own_power_is_split_over_the_band_and_draws_mobiles():
    scenario = listed(
        {"power_dbm": 50}, {"east_m": 300, "power_dbm": 30}, mobiles={"per_cell": 200}
    )
    roster = World(scenario).roster
    assert roster.highest_dbm == pytest.approx(np.array([50, 30]) - 10 * np.log10(30))
    assert roster.members.lengths[0] > 1.5 * roster.members.lengths[1]


def test_shadowing_has_unit_variance_and_an_exponential_correlation_for_each_site_alone():
    rng = np.random.default_rng(1)
    field, sites = Field(200, 50, rng), np.tile(np.arange(200), (500, 1))
    here = rng.uniform(0, 1e5, 500) + 1j * rng.uniform(0, 1e5, 500)
    values = field.at(here, sites)
    assert values.std() == pytest.approx(1, abs=0.02)
    assert np.mean(values[:, 1:] * values[:, :-1]) == pytest.approx(0, abs=0.02)
    for distance_m in (5, 25, 50, 150):
        there = field.at(here + distance_m * np.exp(2j * np.pi * rng.random(500)), sites)
        assert np.mean(values * there) == pytest.approx(np.exp(-distance_m / 50), abs=0.03)


def test_anchor_neighbors_and_edge_follow_from_received_levels():
    placement = World(MACRO.changed(propagation={"strongest_cells": 57})).placements.first
    assert len(placement.roster.cell_ids) == 57
    for mobile, level_dbm in enumerate(placement.reception.level_dbm):
        anchor, *others = np.argsort(-level_dbm)
        below_db = level_dbm[anchor] - level_dbm[others]
        assert placement.roster.anchor[mobile] == anchor
        assert placement.roster.edge[mobile] == (below_db[0] < 5)
        near = np.array(others)[below_db < 10][:8]
        assert placement.roster.neighbors.row(mobile).tolist() == sorted(near)


def test_mobiles_are_dropped_only_where_there_is_coverage():
    weak = listed({"power_dbm": 10}, mobiles={"per_cell": 300}, propagation={"fading": "none"})
    snr_db = World(weak.changed(power={"center_dbm": 46})).report().snr_db
    assert -6 <= snr_db.min() < -5
    with pytest.raises(InputError, match="entry 1 of hot_spots has too little coverage"):
        World(weak.changed(hot_spots=[{"east_m": 9000, "north_m": 0, "share": 0.1}]))


def test_a_hot_spot_holds_its_share_of_the_mobiles():
    spot = {"east_m": 400, "north_m": -200, "radius_m": 20, "share": 0.3}
    positions = World(MACRO.changed(hot_spots=[spot])).placements.first.positions
    assert 171 <= np.count_nonzero(np.abs(positions - (400 - 200j)) <= 20) <= 173


@pytest.mark.parametrize("rings", [2, 7])
def test_summing_the_weak_cells_hardly_changes_the_sinr(rings):
    """With 7 rings, the farthest cells are left out altogether."""
    scenario = MACRO.changed(layout={"rings": rings}, mobiles={"per_cell": 5})
    sinr_db = []
    for cells in (32, 300):
        channel = World(scenario.changed(propagation={"strongest_cells": cells})).channel()
        sinr_db.append(channel.sinr_db(Scheduler("blind").schedule(channel.report())))
    assert 0 < np.abs(sinr_db[0] - sinr_db[1]).mean() < 0.7
    assert sinr_db[0].mean() == pytest.approx(sinr_db[1].mean(), abs=0.35)


@pytest.mark.parametrize("model", ["ideal", "precoded"])
def test_a_breakdown_adds_up_with_the_far_cells(model):
    world = World(MACRO.changed(mobiles={"per_cell": 2}, antennas={"model": model}))
    allocation = Scheduler("bsc2").schedule(world.report())
    sinr_db = world.channel().sinr_db(allocation)
    for grant in range(0, len(allocation), 9):
        [breakdown] = explain(world, allocation, allocation.grants[grant].mobile)
        assert breakdown.far_mw > 0
        assert breakdown.sinr_db == pytest.approx(sinr_db[grant], abs=1e-3)


@pytest.mark.parametrize(
    ("subchannels", "spacing_khz", "frame_ms"), [(100, 15, 1), (273, 30, 0.5)], ids=["LTE", "NR"]
)
def test_other_grids_deliver_at_most_their_capacity(subchannels, spacing_khz, frame_ms):
    carrier = {"subchannels": subchannels, "subcarriers_per_subchannel": 12, "frame_ms": frame_ms}
    carrier["subcarrier_spacing_khz"] = spacing_khz
    run = Run(World(MACRO.changed(layout={"rings": 0}, carrier=carrier, link={"model": "ideal"})))
    outcome = run.transmit(Scheduler("pf").schedule(run.report(0)))
    assert len(outcome.bits) == 3 * subchannels
    assert outcome.bits.max() == pytest.approx(180 * 5.55, rel=0.01)


def test_the_compiled_field_is_the_plain_sum_of_its_waves():
    rng = np.random.default_rng(1)
    field, sites = Field(9, 50, rng), rng.integers(9, size=(40, 5))
    positions = rng.uniform(-1e5, 1e5, 40) + 1j * rng.uniform(-1e5, 1e5, 40)
    phase = (positions[:, None] * field._waves).real
    plain = np.hstack([np.cos(phase), np.sin(phase)]) @ field._amplitudes.T
    assert field.at(positions, sites) == pytest.approx(
        np.take_along_axis(plain, sites, 1), abs=1e-4
    )
