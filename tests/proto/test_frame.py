import json
import math

import numpy as np
import pytest
from hypothesis import given

from cellcut import Frame, InputError, Mobile, Weights
from cellcut.json_form import frame_from_json, frame_to_json
from cellcut.subsets import Selection
from tests.support.frames import any_frames


def frame_with(**fields):
    mobile = {"id": "m7", "anchor": "c1", "snr_db": [1, 2], **fields}
    return {"subchannels": 2, "mobiles": [{"id": "m1", "anchor": "c2", "snr_db": [1, 2]}, mobile]}


@given(any_frames())
def test_a_frame_survives_its_json_form(frame):
    again = frame_from_json(json.loads(json.dumps(frame_to_json(frame))))
    assert frame_to_json(again) == frame_to_json(frame)
    np.testing.assert_array_equal(again.snr_db, frame.snr_db)


def test_every_optional_field_is_kept():
    fields = {
        "neighbors": ["c2"],
        "edge": True,
        "power_dbm": 31.2,
        "inr_db": {"c2": 3.5, "c9": [1.0, -2.0]},
        "noise_rise_db": [4.0, 5.0],
        "backlog_bytes": 1500,
    }
    value = frame_with(**fields)
    assert frame_to_json(frame_from_json(value))["mobiles"][1] == value["mobiles"][1]


def test_counts_may_be_written_with_a_point():
    cells = [{"id": "c1", "antennas": 2.0, "blocked_subchannels": [1.0]}]
    value = frame_to_json(frame_from_json({**frame_with(), "subchannels": 2.0, "cells": cells}))
    assert json.dumps(value["cells"]) == '[{"id": "c1", "antennas": 2, "blocked_subchannels": [1]}]'


def test_power_defaults_to_equation_1():
    roster = frame_from_json(frame_with(edge=True)).roster
    assert roster.power_dbm.tolist() == [40, 46]


def test_the_anchor_and_repeats_are_dropped_from_neighbors():
    roster = frame_from_json(frame_with(neighbors=["c2", "c1", "c2"])).roster
    assert roster.entries()[1].neighbors == ["c2"]


def test_sdma_needs_both_mobiles_to_agree():
    listed = {"a": ["b", "c"], "b": ["a"], "c": []}
    mobiles = [Mobile(m, "cell", [1], sdma_with=others) for m, others in listed.items()]
    roster = Frame.from_mobiles(mobiles, 1).roster
    assert [entry.sdma_with for entry in roster.entries()] == [["b"], ["a"], []]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"snr_db": [1]}, "has 1 snr_db values, but the frame has 2 subchannels"),
        ({"snr_db": [1, math.nan]}, "snr_db[1] is NaN"),
        ({"snr_db": [1e300, 1]}, "snr_db[0] is inf"),
        ({"snr_db": [1, "2"]}, 'snr_db[1] must be a number, not "2"'),
        ({"snr_db": [True, 2]}, "snr_db[0] must be a number"),
        ({"snr_db": "3"}, "snr_db must be a number or a list"),
        ({"snr_db": None}, "has no snr_db"),
        ({"anchor": 1.5}, "anchor must be a string"),
        ({"anchor": "c1 "}, "ends with a space"),
        ({"neighbors": "c2"}, "neighbors must be a list"),
        ({"neighbors": [f"c{k}" for k in range(65)]}, "neighbors has 65 entries"),
        ({"neighbours": []}, 'did you mean "neighbors"?'),
        ({"edge": "false"}, "edge must be true or false"),
        ({"power_dbm": math.nan}, "power_dbm must be a number"),
        ({"sdma_with": ["m1"]}, 'sdma_with names "m1", which is not a mobile of cell "c1"'),
        ({"inr_db": {"c2": math.nan}}, 'inr_db["c2"] is NaN'),
        ({"inr_db": {"c2": [1]}}, "has 1 inr_db values"),
        ({"snr_db": None, "rsrp_dbm": {"c1": None, "c2": -90}}, 'no rsrp_dbm of its anchor "c1"'),
        ({"rsrp_dbm": {"c1": "-90"}}, 'rsrp_dbm must be a number, not "-90"'),
        ({"rsrp_dbm": {"c1": [-90, -90]}}, "rsrp_dbm must be a number"),
        ({"rsrp_dbm": {"c1": math.nan}}, 'rsrp_dbm["c1"] is NaN'),
        ({"rsrp_dbm": {"c1": -90, "c2": 2**31 - 1}}, 'rsrp_dbm["c2"] is 2.14748e+09'),
        ({"rsrp_dbm": [-90]}, "rsrp_dbm must map"),
        ({"cqi": 16}, "cqi must be a whole number from 0 to 15, not 16"),
        ({"cqi": [7.5]}, "cqi must be a whole number from 0 to 15, not 7.5"),
        ({"cqi": [-1, 3]}, "cqi must be a whole number"),
        ({"cqi": "7"}, "cqi must be a whole number"),
        ({"cqi": [1, 2, 3]}, "has 3 cqi values, but the frame has only 2"),
        ({"inr_db": [1]}, "inr_db must map"),
        ({"noise_rise_db": [0, 999]}, "noise_rise_db[1] is 999"),
        ({"backlog_bytes": -1}, "backlog_bytes is -1"),
    ],
)
def test_an_error_names_the_mobile_and_the_field(fields, message):
    with pytest.raises(InputError, match='mobile "m7"') as error:
        frame_from_json(frame_with(**fields))
    assert message in str(error.value)


def test_a_repeated_id_is_named():
    with pytest.raises(InputError, match='mobile "m1": id appears 2 times'):
        frame_from_json(frame_with(id="m1"))


def test_an_id_cannot_break_the_line_of_an_error():
    with pytest.raises(InputError) as error:
        frame_from_json(frame_with(id="a\n\x1b[2J\u2028b", snr_db=[]))
    assert str(error.value).isprintable()


@given(any_frames())
def test_a_selection_keeps_each_mobiles_own_report(frame):
    picked = np.flatnonzero(frame.roster.anchor % 2 == 0)[::-1]
    whole = frame_to_json(frame)["mobiles"]
    part = frame_to_json(Selection(frame.roster, picked).of(frame))["mobiles"]
    assert part == [whole[mobile] for mobile in picked]


def test_weights_change_by_name():
    assert Weights().updated("w_B=-5, w_2=3e2") == Weights(w_b=-5, w_2=300)
    assert Weights().updated(str(Weights(w_0=0.1))) == Weights(w_0=0.1)


@pytest.mark.parametrize(
    ("text", "message"), [("wb=1", "did you mean"), ("w_b", "w_b=NUMBER"), ("w_b=nan", "w_b must")]
)
def test_a_bad_weight_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        Weights().updated(text)
