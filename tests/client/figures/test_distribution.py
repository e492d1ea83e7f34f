import numpy as np
import pytest

from cellcut_client.figures.distribution import Distribution


def test_a_distribution_matches_numpy():
    values = np.random.default_rng(1).normal(3, 12, 50_000)
    first, second = Distribution(), Distribution()
    first.add(values[:100])
    second.add(values[100:])
    both = first + second
    assert both.mean == pytest.approx(values.mean())
    for percent in (5, 50, 95):
        assert both.percentile(percent) == pytest.approx(np.percentile(values, percent), abs=0.01)
