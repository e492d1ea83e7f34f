"""The checker of `make chaos` can fail, in each of the ways that it is meant to."""

import numpy as np
import pytest

from tests.support.faults.catalog import FAULTS, draw
from tests.support.faults.checker import violations
from tests.support.faults.history import FRAME_S, Episode, History, Turn

START, END = 50, 100  # the frames of the fault
SECOND = round(1 / FRAME_S)


def history_of(local=(), lost=(), disturbed="a", restarted="", **flaw):
    """300 frames of one cell. flaw: fields of frame 7."""
    episode = Episode(["x"], START * FRAME_S, END * FRAME_S, set(disturbed), set(restarted))
    history = History(episodes=[episode])
    for n in sorted(set(range(300)).difference(lost)):
        mobiles, grants = {"m": 40, "n": 39}, [("m", 0, 40), ("n", 1, 39)]
        turn = Turn("a", 1, n, n * FRAME_S, n, mobiles, 0, n, grants, n not in local)
        history.add(turn._replace(**flaw) if n == 7 else turn)
    return history


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"local": range(START, END + 19)},
        {"local": range(START, END + SECOND - 1), "restarted": "a"},
        {"local": range(START, START + 20), "disturbed": ""},
    ],
)
def test_a_history_within_the_bounds_passes(changes):
    assert violations(history_of(**changes)) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lost": [7]}, "no map for the frame before 8"),
        ({"lost": [0]}, "no map for the frame before 1"),
        ({"waited": 3}, "3 frames late"),
        ({"map_frame": 6}, "a stale map, of frame 6"),
        ({"grants": [("m", 0, 40.25), ("n", 1, 39)]}, "powers of another roster"),
        ({"grants": [("m", 0, 40)]}, "not one grant for each mobile"),
        ({"grants": [("m", 0, 40), ("gone", 1, 39)]}, "not one grant for each mobile"),
        ({"grants": [("m", 1, 40), ("n", 1, 39)]}, "granted twice"),
        ({"grants": [("m", 8, 40), ("n", 1, 39)]}, "does not exist"),
        ({"local": range(START, END + 21)}, f"only {21e3 * FRAME_S:.0f} ms later"),
        (
            {"local": range(START, END + SECOND + 1), "restarted": "a"},
            f"only {1e3 + 1e3 * FRAME_S:.0f} ms later",
        ),
        ({"local": range(START, 300)}, "coordinated never"),
        ({"local": range(START, 300, 3)}, "coordinated never"),
        ({"lost": range(END, 300)}, "coordinated never"),
        ({"local": range(START, START + 21), "disturbed": ""}, "21 local frames"),
        ({"lost": range(300)}, "no cell ran"),
    ],
)
def test_each_broken_promise_is_found(changes, message):
    [found] = violations(history_of(**changes))
    assert message in found


def test_a_seed_draws_the_same_faults_again_and_a_thousand_hold_every_kind():
    first, second = (list(draw(1000, np.random.default_rng(1))) for _ in range(2))
    names = [fault.name for together in first for fault in together]
    assert (first == second, len(names), set(names)) == (True, 1000, set(FAULTS))
