"""Small cases of what real networks report, each with its right answer."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from cellcut import Allocation, Cell, Frame, Grant, InputError, Mobile
from cellcut.arrays import Ragged
from cellcut.json_form import frame_from_json, frame_to_json
from cellcut.local.max_snr import Local
from cellcut.rules import check_allocation
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from cellcut_server.scheduling import SCHEMES
from tests.support.frames import frames
from tests.support.schedulers import Scheduler

every_scheme = pytest.mark.parametrize("scheme", SCHEMES)
fair_schemes = pytest.mark.parametrize("scheme", ["pf", "joint-pf"])


def subchannels(scheme, mobiles, cells=()):
    frame = Frame.from_mobiles(mobiles, len(mobiles[0].snr_db), cells)
    return Scheduler(scheme).schedule(frame).subchannel.tolist()


def test_without_fading_no_scheme_of_a_study_is_below_ici_blind():
    scenario = load_scenario("paper").changed(
        propagation={"fading": "none"}, mobiles={"per_cell": 8}, study={"drops": 60, "frames": 1}
    )
    for result in compare(scenario, ["local", "reuse3", "ffr", "sfr", "icic2", "joint"]):
        assert result.gain_db > -result.gain_ci95_db, result.scheme


@pytest.mark.parametrize("scheme", ["agent", "local", "sfr", "pf", "joint-pf"])
def test_cells_that_schedule_apart_with_one_seed_spread_over_their_best_subchannels(scheme):
    snr_db, taken = [5] * 3 + [20] * 9, []
    for cell in range(300):
        frame = Frame.from_mobiles([Mobile("m", str(cell), snr_db, backlog_bytes=1)], 12)
        taken += (
            (Local() if scheme == "agent" else Scheduler(scheme))
            .schedule(frame)
            .subchannel.tolist()
        )
    counts = np.bincount(taken)
    choices = 3 if scheme == "sfr" else 9  # it prefers its own third
    assert (counts[:3].sum(), np.count_nonzero(counts)) == (0, choices)
    assert counts.max() < 1.6 * 300 / choices


HEARD = Mobile("m", "A", [20, 26, 25], ["X"], inr_db={"X": [30, 35, -10]})


@pytest.mark.parametrize(
    ("changes", "cells", "best"),
    [
        ({}, [], 2),  # it sends in full
        ({"noise_rise_db": [30, 0, 0]}, [], 1),  # but not where the noise rise shows none
        ({"noise_rise_db": [0, 0, 0]}, [], 1),
        (
            {"inr_db": {"X": 10}, "noise_rise_db": [0, 30, 20]},
            [],
            0,
        ),  # or more, where it shows that
        ({"inr_db": {}, "noise_rise_db": [0, 30, 20]}, [], 0),
        ({}, [Cell("X")], 1),  # one of ours without mobiles is silent
    ],
)
def test_a_cell_that_nobody_speaks_for_interferes(changes, cells, best):
    mobile = replace(HEARD, **changes)
    assert subchannels("joint", [mobile], cells) == [best]
    assert subchannels("joint-pf", [replace(mobile, backlog_bytes=1)], cells) == [best]


def test_joint_pf_does_not_mute_our_cell_for_what_a_foreign_one_sends():
    victim = Mobile("v", "A", [25] * 4, inr_db={"B": 8, "X": 30}, noise_rise_db=[30] * 4)
    frame, scheduler = (
        Frame.from_mobiles([victim, Mobile("b", "B", [10] * 4)], 4),
        Scheduler("joint-pf"),
    )
    assert {len(scheduler.schedule(frame)) for _ in range(60)} == {8}


def test_whether_a_cell_is_ours_survives_json():
    frame = frame_from_json(frame_to_json(Frame.from_mobiles([HEARD], 3, [Cell("idle")])))
    assert dict(zip(frame.roster.cell_ids, frame.roster.managed, strict=True)) == {
        "A": True,
        "X": False,
        "idle": True,
    }


@pytest.mark.parametrize("count", [2, 5])
@pytest.mark.parametrize("level", [-40, [-40, -40]])
def test_cells_that_report_their_strongest_other_cell_as_faint_all_take_the_best(count, level):
    mobiles = [
        Mobile(f"m{k}", str(k), [24, 35], inr_db={str((k + 1) % count): level})
        for k in range(count)
    ]
    grants = Scheduler("joint").schedule(Frame.from_mobiles(mobiles, 2)).grants
    assert {(grant.subchannel, grant.power_dbm) for grant in grants} == {(1, 40)}


@every_scheme
@settings(max_examples=25)
@given(frame=frames(levels=True))
def test_a_cell_without_joint_transmission_gets_no_partner(scheme, frame):
    able = np.arange(len(frame.roster.cell_ids)) % 3 > 0
    frame = replace(frame, roster=replace(frame.roster, joint_transmission=able))
    allocation = Scheduler(scheme).schedule(frame)
    assert able[frame.roster.anchor[allocation.partners.items]].all()


@pytest.mark.parametrize("scheme", ["bsc1", "bsc2", "joint"])
def test_nor_is_it_planned_as_if_it_had_one(scheme):
    pair = [Mobile(m, m, [30, 30], [o], True, inr_db={o: 28}) for m, o in ("ab", "ba")]
    others = [Mobile(m, m, [30, 30], inr_db={"a": -50}) for m in "cdef"]

    def frames_together(cells):
        frame, scheduler = Frame.from_mobiles(pair + others, 2, cells), Scheduler(scheme)
        return sum(len(set(scheduler.schedule(frame).subchannel[:2])) == 1 for _ in range(30))

    assert frames_together([Cell("b", joint_transmission=False)]) == 0
    assert scheme == "joint" or frames_together([]) > 15


def test_a_partner_in_such_a_cell_breaks_a_rule():
    pair = [Mobile(m, m, [30], [o]) for m, o in ("ab", "ba")]
    roster = Frame.from_mobiles(pair, 1, [Cell("b", joint_transmission=False)]).roster
    grants = [Grant(m, m, 0, 40, (o,)) for m, o in ("ab", "ba")]
    with pytest.raises(InputError, match="has no joint_transmission"):
        check_allocation(Allocation.from_grants(roster, grants))


def crowd(cell, count, **fields):
    return [Mobile(f"{cell}{k}", cell, [8] * 3, **fields) for k in range(count)]


@fair_schemes
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([Mobile("m", "A", [8] * 3), *crowd("B", 7)], crowd("B", 7)),
        ([Mobile("m", "A", [30] * 3), *crowd("A", 7), *crowd("B", 7)], crowd("B", 7)),
        ([Mobile("m", "B", [8] * 3)], crowd("B", 7)),
        ([Mobile("m", "B", [8] * 3), *crowd("B", 7, backlog_bytes=0)], crowd("B", 7)),
    ],
    ids=["handed over", "from a better cell", "others arrive", "others wake"],
)
def test_when_its_competition_changes_a_mobile_waits_two_turns_at_most(scheme, before, after):
    scheduler = Scheduler(scheme)
    for _ in range(60):
        scheduler.schedule(Frame.from_mobiles(before, 3))
    frame = Frame.from_mobiles([Mobile("m", "B", [8] * 3), *after], 3)
    served = np.array([scheduler.schedule(frame).served for _ in range(48)])
    assert served.reshape(3, 16, 8).any(axis=1).all()


@fair_schemes
@pytest.mark.parametrize("stay", [1, 3])
def test_a_mobile_that_keeps_changing_cells_gets_its_share(scheme, stay):
    steady, scheduler = crowd("A", 5) + crowd("B", 5), Scheduler(scheme)
    either = [Frame.from_mobiles([*steady, Mobile("x", cell, [8] * 3)], 3) for cell in "AB"]
    grants = sum(np.sum(scheduler.schedule(either[n // stay % 2]).mobile == 10) for n in range(300))
    assert grants == pytest.approx(300 * 3 / 6, rel=0.15)


@fair_schemes
def test_lightly_loaded_cells_with_flat_reports_collide_no_more_than_by_chance(scheme):
    mobiles = [Mobile(f"m{k}", str(k), [20] * 10, backlog_bytes=50) for k in range(6)]
    frame, scheduler = Frame.from_mobiles(mobiles, 10), Scheduler(scheme)
    taken = [scheduler.schedule(frame).subchannel for _ in range(200)]
    assert np.mean([np.bincount(each)[each].mean() - 1 for each in taken]) < 1.15 * 5 / 10


@every_scheme
@pytest.mark.parametrize("period", [2, 3, 12])
def test_a_mobile_that_is_reported_now_and_then_gets_its_share(scheme, period):
    scheduler, grants, steady = Scheduler(scheme), 0, [Mobile(m, "c", [9]) for m in "ab"]
    for number in range(20 * period):
        passing = Mobile(f"passing {number}", "elsewhere", [9])  # so each roster is another
        mobiles = [*steady, passing, *[Mobile("seldom", "c", [9])] * (number % period == 0)]
        allocation = scheduler.schedule(Frame.from_mobiles(mobiles, 1))
        grants += any(grant.mobile == "seldom" for grant in allocation.grants)
    assert 20 / 3 - 1 <= grants <= 20 * period / 3 + 1


@every_scheme
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_level_that_is_no_number_is_refused_by_name(scheme, value):
    frame = Frame.from_mobiles([replace(HEARD, noise_rise_db=[1, 1, 1])], 3)
    for name in ("snr_db", "subband_inr_db", "noise_rise_db"):
        with pytest.raises(InputError, match=r'mobile "m": \w+_db.*\[1\] is (NaN|inf)'):
            Scheduler(scheme).schedule(replace(frame, **{name: np.array([[1, value, 1]])}))


@every_scheme
def test_a_level_beyond_the_range_counts_as_at_its_end(scheme):
    frame = Frame.from_mobiles([HEARD], 3)
    wild, tame = (
        replace(frame, snr_db=np.array([db])) for db in ([-np.inf, 1e30, 0], [-200, 200, 0])
    )
    assert Scheduler(scheme).schedule(wild).grants == Scheduler(scheme).schedule(tame).grants


@pytest.mark.parametrize(
    "change",
    [
        {"anchor": np.array([5])},
        {"edge": np.zeros(0, bool)},
        {"power_dbm": np.float32([np.nan])},
        {"neighbors": Ragged.from_rows([[-1]])},
        {"neighbors": Ragged.from_rows([])},
    ],
)
def test_an_unsound_roster_is_refused(change):
    frame = Frame.from_mobiles([HEARD], 3)
    with pytest.raises(InputError, match=f"the roster's {next(iter(change))}"):
        Scheduler("joint").schedule(replace(frame, roster=replace(frame.roster, **change)))
