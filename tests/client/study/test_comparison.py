import math
from dataclasses import replace

import numpy as np
import pytest

from cellcut import InputError
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from cellcut_client.study.claims import judge
from cellcut_client.study.reproduction import Reproduction
from cellcut_client.study.result import half_width

PAPER = load_scenario("paper").changed(study={"drops": 5, "frames": 1})


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_workers():
    reports = {"noise_rise": True, "levels": "wideband", "error_db": 1.0}
    scenario = PAPER.changed(study={"drops": 37, "frames": 4}, reports=reports)
    runs = [compare(scenario, ["bsc2", "joint", "joint-pf"], [5, 31], workers=n) for n in (1, 3)]
    assert runs[0] == runs[1]


def test_a_schemes_result_does_not_depend_on_its_rivals():
    alone = compare(PAPER, ["bsc2"], [10])
    assert alone == compare(PAPER, ["local", "bsc2", "blind"], [5, 10])[4:5]


@pytest.mark.slow
def test_the_intervals_hold_the_long_run_figures_about_95_times_in_100():
    small = PAPER.changed(layout={"rings": 1}, mobiles={"per_cell": 10}, study={"drops": 10})
    runs = [compare(small.changed(seed=seed), ["bsc2"])[0] for seed in range(200)]
    for value, interval in (("gain_db", "gain_ci95_db"), ("p5_gain_db", "p5_gain_ci95_db")):
        values, intervals = np.array([(getattr(r, value), getattr(r, interval)) for r in runs]).T
        assert 0.9 <= np.mean(np.abs(values - values.mean()) <= intervals) <= 0.99


def test_an_interval_is_students():
    assert half_width(np.array([1.0, 2.0, 3.0])) == pytest.approx(4.303 / math.sqrt(3), abs=1e-3)
    assert math.isnan(half_width(np.array([1.0])))


def test_throughput_power_and_report_size_of_a_network_that_can_be_worked_out_by_hand():
    """One cell, so close that each grant carries 5.55 bits a symbol; 60 mobiles take turns."""
    scenario = PAPER.changed(
        layout={"rings": 0, "cell_radius_m": 100.0},
        mobiles={"per_cell": 60},
        propagation={"fading": "none"},
        link={"model": "ideal"},
        study={"frames": 4},
    )
    [r] = compare(scenario, ["local"])
    each_mbps = 5.55 * 28 * 0.0109375 / 2
    assert (r.mean_throughput_mbps, r.p5_throughput_mbps) == pytest.approx((each_mbps,) * 2)
    assert (r.fairness, r.served_share, r.tx_power_w) == pytest.approx((1, 0.5, 300))
    assert r.report_bytes == 60 * 30 * 4
    [one_frame] = compare(scenario.changed(study={"frames": 1}), ["local"])
    assert (one_frame.fairness, one_frame.p5_throughput_mbps) == pytest.approx((0.5, 0))


def test_a_study_without_mobiles_is_refused():
    with pytest.raises(InputError, match="mobiles a cell"):
        compare(PAPER, loads=[0])


@pytest.mark.slow
def test_every_verdict_can_go_either_way():
    evidence = Reproduction(PAPER, drops=100).run()
    failed = [claim.claim for claim in judge(evidence) if claim.holds is False]
    assert len(failed) == 2
    assert "small change in the weights" in failed[0]
    assert "as high as 4.5 dB" in failed[1]

    def perverse(result):
        gain_db = {5: -1, 25: 4.5, 30: 1}.get(result.mobiles_per_cell, 1)
        return replace(result, gain_db=gain_db, mean_sinr_db=0, cooperating_share=0)

    opposite = replace(
        evidence,
        scenario=PAPER.changed(carrier={"subchannels": 3}),
        results=[perverse(result) for result in evidence.results],
        kept_share=1,
        edges={"icic": 1, "bsc": 2},
    )
    assert [claim.claim for claim in judge(opposite) if claim.holds] == failed


@pytest.mark.parametrize("seed", range(3))
def test_on_few_drops_no_true_claim_is_denied(seed):
    claims = judge(Reproduction(PAPER.changed(seed=seed), drops=2).run())
    denied = {claim.claim for claim in claims if claim.holds is False}
    assert all("small change" in claim or "as high as" in claim for claim in denied)
    assert sum(claim.holds is None for claim in claims) >= 5


@pytest.mark.slow
def test_a_scheme_that_seldom_comes_round_to_a_mobile_says_how_many_frames_it_needs():
    one_cell = PAPER.changed(
        layout={"rings": 0}, carrier={"subchannels": 2}, mobiles={"per_cell": 40}
    )
    with pytest.warns(UserWarning, match="pf at load 40 has not settled") as caught:
        [short] = compare(one_cell.changed(study={"drops": 1, "frames": 60}), ["pf"])
    frames = int(str(caught[-1].message).rpartition(" ")[2])
    advised, settled = (
        compare(one_cell.changed(study={"drops": 1, "frames": n}), ["pf"])[0].mean_throughput_mbps
        for n in (frames, 3 * frames)
    )
    assert short.mean_throughput_mbps < 0.8 * settled
    assert advised == pytest.approx(settled, rel=0.05)
