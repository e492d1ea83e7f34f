"""What every scheme must do."""

import subprocess
import sys
from collections import Counter, defaultdict
from itertools import combinations

import pytest
from hypothesis import given

from cellcut import Frame, InputError, Mobile, Weights
from cellcut_server.scheduling import SCHEMES, Scheduler
from tests.frames import ROOT, any_frames, cell_of

every_scheme = pytest.mark.parametrize("scheme", SCHEMES)


def entries(frame):
    return {entry.id: entry for entry in map(frame.roster.entry, range(len(frame.roster)))}


@every_scheme
@given(frame=any_frames())
def test_a_cell_shares_a_subchannel_only_by_sdma_and_within_its_antennas(scheme, frame):
    mobiles, groups = entries(frame), defaultdict(list)
    # Weights that reward sharing must not break the rule either.
    for grant in Scheduler(scheme, weights=Weights(w_a=-1e6)).schedule(frame).grants:
        groups[grant.cell, grant.subchannel].append(grant.mobile)
    for (cell, _), group in groups.items():
        assert len(group) <= frame.roster.antennas[frame.roster.cell_ids.index(cell)]
        assert all(b in mobiles[a].sdma_with for a, b in combinations(group, 2))


@every_scheme
@given(frame=any_frames())
def test_grants_obey_masks_and_power(scheme, frame):
    roster, allocation = frame.roster, Scheduler(scheme).schedule(frame)
    assert (allocation.subchannel >= 0).all()
    assert roster.allowed[roster.anchor[allocation.mobile], allocation.subchannel].all()
    assert (allocation.power_dbm <= roster.power_dbm[allocation.mobile]).all()


@every_scheme
@given(frame=any_frames())
def test_partners_share_a_subchannel_hear_each_other_and_list_each_other(scheme, frame):
    mobiles = entries(frame)
    grants = {(g.mobile, g.subchannel): g for g in Scheduler(scheme).schedule(frame).grants}
    for grant in grants.values():
        for partner in grant.partners:
            assert grant.mobile in grants[partner, grant.subchannel].partners
            assert grant.cell in mobiles[partner].neighbors


@every_scheme
@given(frame=any_frames())
def test_no_mobile_starves(scheme, frame):
    roster, scheduler = frame.roster, Scheduler(scheme)
    served = sum(scheduler.schedule(frame).served for _ in range(13))  # the largest load
    assert ((served > 0) == roster.allowed.any(axis=1)[roster.anchor]).all()


@every_scheme
@given(frame=any_frames())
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


@every_scheme
@pytest.mark.parametrize("count", [0, 1, 7, 30])
def test_up_to_one_mobile_a_subchannel_all_are_served(scheme, count):
    frame = Frame.from_mobiles(cell_of("a", count, neighbors=["unknown"]), 30)
    allocation = Scheduler(scheme).schedule(frame)
    assert allocation.unserved == []
    assert len(set(allocation.subchannel)) == len(allocation) == count


@every_scheme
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
from cellcut_server.scheduling import Scheduler
def peak_kb(): return int(re.search(r"VmPeak:\\s*(\\d+)", open("/proc/self/status").read())[1])
ring = [Mobile(f"m{k}", f"c{k // 2}", [1, 2], [f"c{(k // 2 + 1) % 10000}"]) for k in range(20000)]
scheduler = Scheduler("bsc2")
scheduler.warm_up()
before = peak_kb()
print(len(scheduler.schedule(Frame.from_mobiles(ring, 2))), peak_kb() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, timeout=120)
    grants, grown_kb = map(int, output.split())
    assert grants == 20_000
    assert grown_kb < 40_000
