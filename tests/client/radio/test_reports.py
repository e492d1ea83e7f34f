"""What mobiles report, and what their grants deliver."""

from dataclasses import replace

import numpy as np
import pytest

from cellcut import Allocation, Frame, Grant, InputError, Mobile
from cellcut_client.radio import Run, World
from cellcut_client.radio.link.adaptation import CQI_EFFICIENCY, LinkAdaptation
from cellcut_client.scenario import load_scenario
from tests.support.schedulers import Scheduler

NOISE_DBM = -174 + 10 * np.log10(28 * 10937.5)


def world_with(name="paper", **reports):
    return World(load_scenario(name).changed(reports=reports))


def test_wideband_levels_are_those_of_the_strongest_other_cells_at_the_mobiles_own_power():
    world = world_with(levels="wideband", cells=4)
    loss_db = world.placements.first.reception.loss_db.copy()
    loss_db[np.arange(475), world.roster.anchor] = np.inf
    expected = world.roster.power_dbm[:, None] - np.sort(loss_db)[:, :4] - NOISE_DBM
    reported = -np.sort(-world.report().wideband_inr_db.reshape(475, 4))
    np.testing.assert_allclose(reported, expected, atol=1e-3)


def test_snr_levels_and_noise_rise_all_agree_with_the_sinr():
    world = world_with(levels="subband", cells=18)
    report, channel = world.report(), world.channel()
    allocation = Scheduler("blind").schedule(report)
    mobile, subchannel = allocation.mobile, allocation.subchannel
    rise_db = channel.noise_rise_db(allocation.sent_mw())
    sinr_db = (report.snr_db - rise_db)[mobile, subchannel]
    np.testing.assert_allclose(sinr_db, channel.sinr_db(allocation), atol=1e-3)

    per_mw = 10 ** (
        (report.subband_inr_db.reshape(475, 18, 30) - world.roster.power_dbm[:, None, None]) / 10
    )
    sent_mw = allocation.sent_mw()[world.roster.subband_cells.items.reshape(475, 18)]
    np.testing.assert_allclose(
        10 * np.log10(1 + (per_mw * sent_mw).sum(axis=1)), rise_db, atol=1e-3
    )


def test_precoded_antennas_report_levels_around_the_path_loss():
    subband, wideband = (world_with("mimo", levels=k).report() for k in ("subband", "wideband"))
    ratio = 10 ** ((subband.subband_inr_db - wideband.wideband_inr_db[:, None]) / 10)
    assert ratio.mean() == pytest.approx(1, abs=0.03)
    assert ratio.std() == pytest.approx(8**-0.5, abs=0.03)


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_delayed_report_is_the_measurement_of_an_earlier_frame(delay):
    world, exact = world_with(delay_frames=delay, noise_rise=True), world_with()
    run, scheduler, sent = Run(world), Scheduler("blind"), []
    for frame in range(6):
        report = run.report(frame)
        np.testing.assert_array_equal(report.snr_db, exact.report(frame - delay).snr_db)
        sent.append(scheduler.schedule(report))
        run.transmit(sent[-1])
    earlier = 5 - max(delay, 1)
    expected = world.channel(earlier).noise_rise_db(sent[earlier].sent_mw())
    np.testing.assert_array_equal(report.noise_rise_db, expected)


def test_errors_have_the_set_size_are_new_in_each_frame_and_leave_the_truth_alone():
    noisy, exact = world_with(error_db=2.0, levels="subband"), world_with(levels="subband")
    first, second = (noisy.report(f).snr_db - exact.report(f).snr_db for f in (0, 1))
    assert (first.mean(), first.std()) == pytest.approx((0, 2), abs=0.05)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.03
    assert np.std(noisy.report().subband_inr_db - exact.report().subband_inr_db) == pytest.approx(
        2, abs=0.05
    )
    np.testing.assert_array_equal(noisy.channel().link_gain, exact.channel().link_gain)


def test_a_scenario_blocks_subchannels_by_cell():
    world = World(load_scenario().changed(blocked_subchannels={"c01": [0, 29]}))
    assert np.argwhere(~world.roster.allowed).tolist() == [[1, 0], [1, 29]]
    with pytest.raises(InputError, match='no cell "c1"; this network has "c00" to "c18"'):
        World(load_scenario().changed(blocked_subchannels={"c1": [0]}))


def one_link():
    frame = Frame.from_mobiles([Mobile("m", "c", [40])], 1)
    adaptation, allocation = (
        LinkAdaptation(1),
        Allocation.from_subchannels(frame.roster, np.array([0])),
    )

    def deliver(sinr_db, **changes):
        return adaptation.deliver(frame, replace(allocation, **changes), np.array([sinr_db]))[0]

    return deliver


def test_a_steady_link_settles_on_its_best_cqi_and_a_grant_above_the_true_sinr_is_lost():
    deliver = one_link()
    assert deliver(10.0) == CQI_EFFICIENCY[0]
    assert [deliver(10.0) for _ in range(100)][-1] == 2.4063  # needs 9.3 dB; the next, 10.5 dB
    assert deliver(9.0) == 0


def test_a_lower_power_is_allowed_for_at_once():
    deliver = one_link()
    for _ in range(100):
        deliver(20.0)
    assert deliver(10.0, power_dbm=np.array([30], np.float32)) == 2.4063


@pytest.mark.parametrize("rise_predicts", [False, True])
def test_the_noise_rise_is_used_only_where_it_predicts(rise_predicts):
    frame, rng = Frame.from_mobiles([Mobile("m", "c", [25])], 1), np.random.default_rng(1)
    adaptation, allocation = LinkAdaptation(1), Allocation.from_subchannels(frame.roster, [0])
    bits = []
    for rise_db in rng.uniform(5, 15, (500, 1, 1)).astype(np.float32):
        sinr_db = 25.0 - rise_db[0].astype(float) if rise_predicts else np.array([15.0])
        bits += [*adaptation.deliver(replace(frame, noise_rise_db=rise_db), allocation, sinr_db)]
    assert min(bits[100:]) > 0


def test_the_outer_loop_loses_one_grant_in_ten():
    deliver, rng = one_link(), np.random.default_rng(1)
    assert np.mean([deliver(s) == 0 for s in rng.normal(12, 5, 3000)]) == pytest.approx(
        0.1, abs=0.01
    )


def test_the_outer_loop_steps_once_a_frame_however_many_grants_a_mobile_has():
    def bits_by_frame(subchannels):
        frame = Frame.from_mobiles([Mobile("m", "c", [20] * subchannels)], subchannels)
        grants = [Grant("m", "c", n, 40) for n in range(subchannels)]
        allocation, adaptation = Allocation.from_grants(frame.roster, grants), LinkAdaptation(1)
        sinr_db = np.random.default_rng(1).normal(12, 3, (200, 1)).repeat(subchannels, axis=1)
        return [adaptation.deliver(frame, allocation, row).mean() for row in sinr_db]

    assert bits_by_frame(90) == pytest.approx(bits_by_frame(1))
