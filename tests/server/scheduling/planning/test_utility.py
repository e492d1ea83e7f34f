"""The fast ways to weigh a change agree with working out the whole utility again."""

import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling.planning.annealing import _Moves
from cellcut_server.scheduling.planning.load import LoadMeter
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.utility import (
    Aim,
    VirtualCells,
    common_cost,
    gains,
    links_under,
)

AIM = Aim(fairness=1, power_price=0.02)


@pytest.fixture(scope="module")
def problem():
    frame = World(load_scenario("lte-macro").changed(layout={"rings": 1})).report(0)
    return Problem.of(frame, LoadMeter(360).load(frame), subband_size=1)


def changed(power, cell, factor):
    power = power.copy()
    power[cell, 2] *= factor
    return power


def test_help_less_harm_is_the_slope_of_the_utility(problem):
    power = np.random.default_rng(1).uniform(0.05, 1, problem.allowed.shape).astype("f4")
    links = links_under(problem, power)
    helps, noise_cost = VirtualCells(problem, links.rate).slopes(AIM, links)
    harms = power * (problem.heard.T @ noise_cost + common_cost(problem, AIM, noise_cost))
    slopes = [
        gains(problem, AIM, changed(power, cell, 1 / 1.05), changed(power, cell, 1.05)).sum()
        for cell in range(len(power))
    ]
    np.testing.assert_allclose((helps - harms)[:, 2], slopes / (2 * np.log(1.05)), atol=0.01)


def test_the_gain_of_muting_is_estimated_from_above(problem):
    power = problem.full_power
    estimates = _Moves(problem, AIM, power).gains(power, 0 * power)[:, 2]
    exact = [gains(problem, AIM, power, changed(power, c, 0)).sum() for c in range(len(power))]
    assert np.corrcoef(estimates, exact)[0, 1] > 0.95
    assert (estimates - exact > -0.02).all()
