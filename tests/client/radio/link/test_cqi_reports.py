import numpy as np
import pytest

from cellcut_client import World, load_scenario
from cellcut_client.radio.link.cqi_reports import CqiReports


@pytest.mark.parametrize("subband_size", [1, 3, 7, 25, 40])
def test_the_cqi_is_that_of_the_sinr_with_the_subbands_mean_capacity(subband_size):
    scenario = load_scenario("lte-small").changed(feedback={"subband_size": subband_size})
    report, reports = World(scenario).report(), CqiReports(scenario, 105)
    rng = np.random.default_rng(1)
    sinr_db = rng.uniform(-20, 30, (105, 1)) + rng.normal(0, 5, (105, 25))
    reports.measure(0, sinr_db.astype(np.float32))

    expected = np.empty((105, 25), int)
    for first in range(0, 25, subband_size):
        subband = np.s_[:, first : first + subband_size]
        capacity = np.log1p(10 ** (sinr_db[subband] / 10)).mean(axis=1, keepdims=True)
        expected[subband] = reports._thresholds.searchsorted(capacity, "right")
    assert np.array_equal(reports.added_to(report, 0).cqi, expected)
    assert {0, 15} < set(expected.flat)
