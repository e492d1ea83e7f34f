"""RSRP and CQI, and what follows from them."""

import warnings

import numpy as np
import pytest

from cellcut import Cell, Frame, InputError, Mobile
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.report_reader import ReportReader
from cellcut.codec.rosters import decode_roster, encode_roster
from cellcut.cqi import CQI_EFFICIENCY, subband_of
from cellcut.json_form import frame_from_json, frame_to_json
from cellcut.rate import efficiency
from cellcut.v1 import coordinator_pb2 as pb


def derived(subchannels=4, frame=None, **fields):
    mobile = {"id": "u", "anchor": "21", **fields}
    value = {"subchannels": subchannels, "mobiles": [mobile], **(frame or {})}
    return frame_to_json(frame_from_json(value))["mobiles"][0]


def test_levels_neighbors_and_the_edge_follow_from_rsrp():
    mobile = derived(rsrp_dbm={"21": -92, "47": -95, "3": -101, "9": -110, "5": None})
    assert mobile["snr_db"] == [31.2] * 4
    assert mobile["inr_db"] == {"47": 28.2, "3": 22.2, "9": 13.2}
    assert (mobile["neighbors"], mobile["edge"], mobile["power_dbm"]) == (["3", "47"], True, 40)
    assert mobile["rsrp_dbm"] == {"21": -92, "47": -95, "3": -101, "9": -110}
    assert not derived(rsrp_dbm={"21": -92, "47": -98})["edge"]
    assert derived(frame={"noise_dbm": -120}, rsrp_dbm={"21": -92})["snr_db"] == [28] * 4


def test_what_a_mobile_states_is_not_derived():
    rsrp = {"21": -92, "47": -93}
    mobile = derived(rsrp_dbm=rsrp, snr_db=7, neighbors=["8"], cqi=9, noise_rise_db=2)
    assert (mobile["snr_db"], mobile["noise_rise_db"]) == ([7] * 4, [2] * 4)
    assert (mobile["neighbors"], mobile["edge"], mobile["inr_db"]) == (["8"], False, {"47": 30.2})
    assert derived(rsrp_dbm=rsrp, inr_db={"47": 3})["inr_db"] == {"47": 3}


@pytest.mark.parametrize("known", [{}, {"rsrp_dbm": {"21": -92}}, {"snr_db": 40}])
def test_a_cqi_stands_for_its_rate(known):
    mobile = derived(cqi=[7, 9], **known)
    sinr_db = np.subtract(mobile["snr_db"], mobile["noise_rise_db"])
    np.testing.assert_allclose(efficiency(10 ** (sinr_db / 10)), CQI_EFFICIENCY[[6, 6, 8, 8]], 1e-5)


def test_a_cqi_shapes_the_snr_around_the_rsrp():
    snr_db = np.array(derived(rsrp_dbm={"21": -92}, cqi=[3, 12, None, 3])["snr_db"])
    assert snr_db[1] > snr_db[2] > snr_db[0] == snr_db[3]
    assert 10 * np.log10(np.mean(10 ** (snr_db / 10))) == pytest.approx(31.2, abs=1e-4)


def test_a_cqi_for_a_lower_power_means_more_at_nominal_power():
    plain, lowered = derived(cqi=9), derived(cqi=9, cqi_offset_db=-6)
    np.testing.assert_allclose(np.subtract(lowered["snr_db"], plain["snr_db"]), 6, atol=1e-5)


@pytest.mark.parametrize(
    ("subchannels", "sizes"),
    [(25, [2] * 12 + [1]), (50, [6] * 8 + [2]), (100, [8] * 12 + [4]), (6, [2, 1, 2, 1]), (3, [3])],
)
def test_subbands_are_cut_as_in_lte(subchannels, sizes):
    assert np.bincount(subband_of(subchannels, len(sizes))).tolist() == sizes


def test_the_anchor_and_nulls_among_the_levels_are_passed_over():
    assert derived(snr_db=9, inr_db={"21": 9, "47": None, "3": 2})["inr_db"] == {"3": 2}


def test_ids_may_be_whole_numbers():
    mobiles = [Mobile(7, np.int64(21), neighbors=[47], rsrp_dbm={21: -90, 47: -99})]
    roster = Frame.from_mobiles(mobiles, 2, [Cell(21, antennas=2)]).roster
    assert (roster.mobile_ids, roster.cell_ids, roster.antennas[0]) == (("7",), ("21", "47"), 2)
    with pytest.raises(InputError, match="names a cell twice"):
        Frame.from_mobiles([Mobile(7, 21, rsrp_dbm={21: -90, "21": -91})], 2)


@pytest.mark.parametrize(
    ("fields", "words"), [({"snr_db": -92}, "like RSRP"), ({"rsrp_dbm": {"21": 48}}, "indices")]
)
def test_levels_in_another_unit_get_a_warning(fields, words):
    with pytest.warns(UserWarning, match=words):
        derived(**fields)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        derived(snr_db=-15)


@pytest.mark.parametrize(
    ("steps", "words"), [(3, "must be a list"), (["0"], "must be a number"), ([3], "0 or less")]
)
def test_wrong_power_steps_are_named(steps, words):
    with pytest.raises(InputError, match=f'cell "21": .*power_offsets_db.*{words}'):
        derived(frame={"cells": [{"id": 21, "power_offsets_db": steps}]}, snr_db=1)


MIXED = {
    "subchannels": 4,
    "cells": [{"id": "21", "power_offsets_db": [-4.77, 0, 3]}],
    "mobiles": [
        {"id": "a", "anchor": "21", "rsrp_dbm": {"21": -92, "47": -98}, "cqi": [7, None]},
        {"id": "b", "anchor": "47", "snr_db": [1, 2, 3, 4], "inr_db": {"21": 5}},
        {"id": "c", "anchor": "47", "rsrp_dbm": {"21": -99, "47": -80}},
    ],
}


def test_a_frame_of_both_kinds_of_reports_survives_json_and_the_wire():
    frame = frame_from_json(MIXED)
    value = frame_to_json(frame)
    assert [m["inr_db"] for m in value["mobiles"]] == [{"47": 25.2}, {"21": 5}, {"21": 24.2}]
    assert value["cells"][0]["power_offsets_db"] == (3, 0, -4.77)
    assert frame_to_json(frame_from_json(value)) == value
    report, reader = pb.Report(), ReportReader(4)
    ReportBytes.of(frame).write(report)
    reader.take_roster(decode_roster(encode_roster(frame.roster), 4))
    assert frame_to_json(reader.read(report).frame()) == value


def test_a_bare_report_on_the_wire_is_completed_as_in_json():
    reader = ReportReader(4)
    listed = pb.Mobile(id="u", anchor="21", rsrp_cells=["21", "5", "47"])
    reader.take_roster(decode_roster(pb.Roster(mobiles=[listed]), 4))

    def read(rsrp_dbm, cqi=(7, 9)):
        report = pb.Report(rsrp_dbm=np.float32(rsrp_dbm).tobytes(), cqi=np.int8(cqi).tobytes())
        return reader.read(report).frame()

    first = read([-92, np.nan, -98])
    assert frame_to_json(first)["mobiles"] == [derived(rsrp_dbm={"21": -92, "47": -98}, cqi=[7, 9])]
    assert read([-91, np.nan, -98]).roster is first.roster
    assert read([-91, np.nan, -92]).roster.edge[0]
    for arguments, words in (
        (([-92, -98],), "rsrp_dbm holds 2"),
        (([-92, -98, -99], [1] * 5), "cqi holds 5"),
        (([-92, -98, -99], [16]), r'mobile "u": cqi\[0\] is 16'),
        (([np.nan, -98, -99], []), "no rsrp_dbm of its anchor"),
    ):
        with pytest.raises(InputError, match=words):
            read(*arguments)


def test_none_for_levels_is_absent_in_python_as_in_json():
    frame = Frame.from_mobiles([Mobile("u", "21", cqi=7, rsrp_dbm=None, inr_db=None)], 4)
    assert not frame.roster.has_levels
