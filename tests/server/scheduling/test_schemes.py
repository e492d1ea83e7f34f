"""What every scheme must do."""

import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellcut import Frame, InputError, Mobile, Weights
from cellcut_server.scheduling import SCHEMES
from tests.support.frames import ROOT, any_frames, cell_of
from tests.support.schedulers import Scheduler

every_scheme = pytest.mark.parametrize("scheme", [*SCHEMES, "examples.my_scheme:WeakestFirst"])
# Those that use the whole band, and give each mobile one subchannel of it.
ONE_EACH = ["blind", "icic1", "icic2", "bsc1", "bsc2", "local", "sfr", "joint"]


def entries(frame):
    return {entry.id: entry for entry in frame.roster.entries()}


@every_scheme
@given(frame=any_frames())
def test_grants_are_valid(scheme, frame):
    """Each rule is written out again here, apart from the scheduler's own check."""
    # Weights that reward sharing a subchannel must not break a rule either.
    allocation = Scheduler(scheme, weights=Weights(w_a=-1e6)).schedule(frame)
    assert_cells_share_only_by_sdma(frame, allocation)
    assert_masks_and_power_are_obeyed(frame, allocation)
    assert_partners_hear_and_list_each_other(frame, allocation)


def assert_cells_share_only_by_sdma(frame, allocation):
    mobiles, groups = entries(frame), defaultdict(list)
    for grant in allocation.grants:
        groups[grant.cell, grant.subchannel].append(grant.mobile)
    for (cell, _), group in groups.items():
        assert len(group) <= frame.roster.antennas[frame.roster.cell_ids.index(cell)]
        assert all(b in mobiles[a].sdma_with for a, b in combinations(group, 2))


def assert_masks_and_power_are_obeyed(frame, allocation):
    roster = frame.roster
    assert (allocation.subchannel >= 0).all()
    assert roster.allowed[roster.anchor[allocation.mobile], allocation.subchannel].all()
    assert (allocation.power_dbm <= roster.power_dbm[allocation.mobile]).all()


def assert_partners_hear_and_list_each_other(frame, allocation):
    mobiles = entries(frame)
    grants = {(g.mobile, g.subchannel): g for g in allocation.grants}
    for grant in grants.values():
        for partner in grant.partners:
            assert grant.mobile in grants[partner, grant.subchannel].partners
            assert grant.cell in mobiles[partner].neighbors


@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=60)
@given(frame=any_frames())
def test_no_mobile_starves(scheme, frame):
    roster, scheduler = frame.roster, Scheduler(scheme)
    waiting = roster.allowed.any(axis=1)[roster.anchor]
    for _ in range(13 if scheme in ONE_EACH else 300):  # 13 is the largest load
        waiting &= ~scheduler.schedule(frame).served
        if not waiting.any():
            break
    assert not waiting.any()


@every_scheme
@settings(max_examples=30)
@given(frames=st.lists(any_frames(), min_size=2, max_size=4))
def test_the_network_may_change_in_every_frame(scheme, frames):
    scheduler = Scheduler(scheme)
    for frame in frames:
        assert scheduler.schedule(frame).roster is frame.roster


@every_scheme
@pytest.mark.filterwarnings("error")
@settings(max_examples=100)
@given(st.lists(st.sampled_from([-200, 0, 200]), min_size=20, max_size=20))
@pytest.mark.slow
def test_the_most_extreme_levels_are_scheduled(scheme, db):
    mobiles = [
        Mobile(
            f"m{k}",
            "ab"[k % 2],
            [db[k], 0],
            ["a", "b"],
            power_dbm=np.clip(db[4 + k], -60, 100),
            inr_db={"ba"[k % 2]: [db[8 + k], 0], "c": db[12 + k]},
            noise_rise_db=[db[16 + k], 0],
        )
        for k in range(4)
    ]
    frame = Frame.from_mobiles([*mobiles, Mobile("bystander", "z", [20, 20])], 2)
    scheduler = Scheduler(scheme)
    for _ in range(3):
        assert "bystander" not in scheduler.schedule(frame).unserved


@every_scheme
@settings(max_examples=30)
@given(frame=any_frames())
@pytest.mark.slow
def test_one_seed_gives_one_result(scheme, frame):
    first, second = Scheduler(scheme, seed=5), Scheduler(scheme, seed=5)
    second.warm_up()
    for _ in range(3):
        assert first.schedule(frame).grants == second.schedule(frame).grants


@pytest.mark.parametrize("scheme", ["blind", "icic1", "icic2", "bsc1", "bsc2"])
def test_seed_and_frame_number_change_the_draws(scheme):
    frame = Frame.from_mobiles(cell_of("a", 25) + cell_of("b", 25), 30)
    runs = [Scheduler(scheme, seed=s).schedule(frame, n).grants for s in (1, 2) for n in (0, 1)]
    assert len(set(map(tuple, runs))) == 4


@pytest.mark.parametrize("scheme", ONE_EACH)
@pytest.mark.parametrize("count", [0, 1, 7, 30])
def test_up_to_one_mobile_a_subchannel_all_are_served(scheme, count):
    frame = Frame.from_mobiles(cell_of("a", count, neighbors=["unknown"]), 30)
    allocation = Scheduler(scheme).schedule(frame)
    assert allocation.unserved == []
    assert len(set(allocation.subchannel)) == len(allocation) == count


@pytest.mark.parametrize("scheme", ONE_EACH)
@pytest.mark.parametrize("count", [31, 45, 100])
def test_more_mobiles_than_subchannels_take_equal_turns(scheme, count):
    frame = Frame.from_mobiles(cell_of("a", count) + cell_of("b", 3), 30)
    scheduler, waited = Scheduler(scheme), Counter()
    for _ in range(count):
        allocation = scheduler.schedule(frame)
        assert len(allocation) == 33
        waited.update(allocation.unserved)
    assert waited == {f"a-{k}": count - 30 for k in range(count)}


@pytest.mark.parametrize("scheme", ["icic2", "bsc2"])
def test_a_lone_mobile_gets_its_best_subchannel(scheme):
    frame = Frame.from_mobiles([Mobile("m", "c", [30, 10, 20])], 3)
    assert Scheduler(scheme).schedule(frame).subchannel.tolist() == [0]


def test_an_unknown_scheme_gets_a_suggestion():
    with pytest.raises(InputError, match='did you mean "bsc2"'):
        Scheduler("BSC2")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_large_network_needs_no_cell_by_cell_matrix():
    """10,000 cells: one byte for each pair of them would take 100 MB."""
    script = """
import re
from cellcut import Frame, Mobile
from cellcut_server.scheduling import SCHEMES, Scheduler
from cellcut.simd.threads import limit_threads
limit_threads(1)  # a thread reserves much, but uses little
def peak_kb(): return int(re.search(r"VmPeak:\\s*(\\d+)", open("/proc/self/status").read())[1])
ring = [Mobile(f"m{k}", f"c{k // 2}", [1, 2], [f"c{(k // 2 + 1) % 10000}"]) for k in range(20000)]
schedulers = [Scheduler(scheme) for scheme in SCHEMES]
for scheduler in schedulers: scheduler.warm_up()
before = peak_kb()
frame = Frame.from_mobiles(ring, 2)
served = [len(s.schedule(frame)) * (not s.problem) for s in schedulers]
print(min(served), peak_kb() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, timeout=120)
    grants, grown_kb = map(int, output.split())
    assert grants >= 10_000
    assert grown_kb < 80_000


@pytest.mark.parametrize("scheme", ["icic1", "bsc2", "joint"])
@given(any_frames(), any_frames())
def test_looking_ahead_changes_no_result(scheme, frame, other):
    eager, plain = Scheduler(scheme), Scheduler(scheme)
    for number, each in zip(
        (0, 1, 2, 7, 8, 9), (frame, frame, frame, frame, other, frame), strict=True
    ):
        assert eager.schedule(each, number).grants == plain.schedule(each, number).grants
        eager.look_ahead(each)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_any_array_of_snr_will_do(scheme):
    frame = Frame.from_mobiles(cell_of("a", 3) + cell_of("b", 3), 30)
    other = replace(frame, snr_db=np.asfortranarray(frame.snr_db, float))
    assert Scheduler(scheme).schedule(other).grants == Scheduler(scheme).schedule(frame).grants


@pytest.mark.parametrize(("name", "shape"), [("snr_db", (5, 30)), ("noise_rise_db", (30, 6))])
def test_an_array_of_the_wrong_shape_is_refused(name, shape):
    frame = Frame.from_mobiles(cell_of("a", 3) + cell_of("b", 3), 30)
    with pytest.raises(InputError, match=rf"{name} has shape .* needs \(6, 30\)"):
        Scheduler("pf").schedule(replace(frame, **{name: np.zeros(shape)}))


def test_a_frame_number_may_come_from_numpy():
    frame, scheduler = Frame.from_mobiles(cell_of("a", 9), 30), Scheduler("blind")
    assert scheduler.schedule(frame, np.int64(7)).grants == scheduler.schedule(frame, 7).grants
