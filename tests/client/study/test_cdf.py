import pytest

from cellcut_client import compare, load_scenario
from cellcut_client.study.pictures.curves import sinr_cdf

SMALL = load_scenario("throughput").changed(layout={"rings": 1}, study={"drops": 1, "frames": 12})


def curves(*schemes):
    [axes] = sinr_cdf(compare(SMALL, schemes), 10).axes
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


@pytest.mark.parametrize(("scheme", "baseline"), [("bsc2", "blind"), ("joint-pf", "pf")])
def test_the_baseline_is_drawn_once_whether_it_was_asked_for_or_not(scheme, baseline):
    alone, both = curves(scheme), curves(baseline, scheme)
    assert len(alone) == 2
    assert [*alone.values()] == [*both.values()]
