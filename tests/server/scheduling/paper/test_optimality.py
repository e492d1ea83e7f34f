import numpy as np
import pytest

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from tests.support.exact_answers import cut_weights, heuristic_cut, p2_sums, small_graph


def cuts(clusters, cooperate):
    rng = np.random.default_rng(clusters)
    pairs = [cut_weights(small_graph(rng, 6, clusters), cooperate, rng) for _ in range(150)]
    return np.array(pairs).T


@pytest.mark.parametrize("clusters", [2, 3, 4])
def test_without_negative_weights_p1_is_within_its_bound_of_the_optimum(clusters):
    found, best = cuts(clusters, cooperate=False)
    assert (found >= (1 - 1 / clusters) * best).all()
    assert (found <= best).all()


def test_with_w_b_the_bound_fails():
    found, best = cuts(2, cooperate=True)
    assert (found < best / 2).any()


def test_p2_gets_most_of_what_the_exact_assignment_gains_over_a_random_one():
    rng, scenario = np.random.default_rng(1), load_scenario("paper")
    frames = [World(scenario, drop).channel().report() for drop in range(20)]
    greedy, exact, at_random = np.array(
        [p2_sums(frame, heuristic_cut(frame.roster, True, rng)) for frame in frames]
    ).T
    assert (greedy <= exact).all()
    assert (greedy - at_random).sum() > 0.75 * (exact - at_random).sum()
