import csv

import numpy as np
import pytest

from cellcut import Allocation, Grant
from cellcut_client.cli.studying import print_comparison
from cellcut_client.figures.against_pf import RATIOS, over_mobiles
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from cellcut_client.study.outputs import write_comparison
from cellcut_client.study.result import ratio_half_width

SMALL = load_scenario("throughput").changed(layout={"rings": 1}, study={"drops": 3, "frames": 20})
FILES = SMALL.changed(traffic={"model": "files", "rate_mbps": 1, "file_bytes": 2000})


class FirstTakesAll:
    def schedule(self, frame, rng):
        roster = frame.roster
        firsts = [roster.entries()[roster.members.row(cell)[0]] for cell in roster.serving_cells]
        grants = [Grant(m.id, m.anchor, n, m.power_dbm) for m in firsts for n in range(30)]
        return Allocation.from_grants(roster, grants)


@pytest.mark.parametrize("scenario", [SMALL, FILES], ids=["full buffers", "files"])
def test_pf_runs_by_itself_and_the_ratios_are_to_its_figures(scenario):
    [ours], [pf] = ([r.figures() for r in compare(scenario, [s])] for s in ("joint-pf", "pf"))
    assert (ours["baseline"], "pf_p5_file_ratio" in ours) == ("pf", scenario.has_queues)
    for key, figure in RATIOS.items():
        if figure in ours:
            assert ours[f"pf_{figure}"] == pf[figure]
            assert ours[key] == pytest.approx(ours[figure] / pf[figure])
            assert (pf[key], pf[f"{key}_ci95"]) == (1, 0)
            assert ours[f"{key}_ci95"] > 0


def test_schemes_that_leave_the_band_empty_need_no_pf():
    [result] = compare(SMALL, ["bsc2"])
    assert (result.baseline, [key for key in result.figures() if "pf" in key]) == ("blind", [])


def test_a_users_scheme_is_held_against_pf_if_it_fills_the_band(capsys, tmp_path):
    schemes = [f"{__name__}:FirstTakesAll", "examples.my_scheme:WeakestFirst"]
    greedy, sparse = results = compare(SMALL, schemes)
    assert (greedy.baseline, sparse.baseline) == ("pf", "blind")
    assert (greedy.starved_share >= 0.9, greedy.pf_p5_ratio) == (True, 0)
    assert 0 < greedy.pf_geomean_ratio < 0.01

    print_comparison(results)
    printed = capsys.readouterr().out
    assert printed.index("Ratios to pf") < printed.index("starve") < printed.index("Mean SINR")
    write_comparison(tmp_path, SMALL, results, "")
    written = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert [float(row["pf_mean_ratio"]) for row in written] == pytest.approx(
        [result.pf_mean_ratio for result in results], rel=1e-5
    )


def test_a_starved_mobile_lowers_the_geometric_mean_but_does_not_end_it():
    figures = over_mobiles(np.array([0, 10, 10, 10.0]))
    assert (figures["geomean_throughput_mbps"], figures["starved_share"]) == pytest.approx(
        (1, 0.25)
    )
    assert np.isnan(list(over_mobiles(np.zeros(0)).values())).all()


def test_the_interval_of_a_ratio_holds_the_true_one_about_95_times_in_100():
    rng = np.random.default_rng(1)
    wholes = rng.gamma(9, size=(1000, 16))
    parts = 1.2 * wholes + rng.normal(size=wholes.shape)
    widths = np.array([ratio_half_width(*pair) for pair in zip(parts, wholes, strict=True)])
    assert 0.93 <= np.mean(abs(parts.sum(axis=1) / wholes.sum(axis=1) - 1.2) <= widths) <= 0.97
