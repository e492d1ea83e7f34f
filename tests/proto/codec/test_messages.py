import struct

import pytest
from hypothesis import given

from cellcut import Frame, InputError, Mobile
from cellcut.codec.grants.records import decode_grants, encode_grants
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import decode_roster, encode_roster
from cellcut.json_form import frame_to_json
from cellcut.v1 import coordinator_pb2 as pb
from tests.support.frames import any_frames
from tests.support.schedulers import Scheduler


@given(any_frames())
def test_a_frame_survives_the_wire(frame):
    sent = pb.Report(roster=encode_roster(frame.roster))
    ReportBytes.of(frame).write(sent)
    report = pb.Report.FromString(sent.SerializeToString())
    again = ReportBytes.read(report, decode_roster(report.roster, frame.subchannels))
    assert frame_to_json(again.frame()) == frame_to_json(frame)


@given(any_frames())
def test_an_allocation_survives_the_wire(frame):
    allocation = Scheduler("bsc2").schedule(frame)
    assert decode_grants(encode_grants(allocation), frame.roster) == allocation.grants


def test_the_bytes_are_laid_out_as_the_proto_file_says():
    mobiles = [Mobile("a", "A", [1, 9], ["B"], edge=True), Mobile("b", "B", [2, 8], ["A"])]
    frame = Frame.from_mobiles([Mobile("c", "C", [9, 1]), *mobiles], 2)
    report = pb.Report()
    ReportBytes.of(frame).write(report)
    assert report.snr_db == struct.pack("<6f", 9, 1, 1, 9, 2, 8)

    scheduler = Scheduler("bsc2")
    together = next(a for _ in range(50) if len((a := scheduler.schedule(frame)).partners.items))
    grants = encode_grants(together)
    assert grants.records[12:] == struct.pack("<IHHfIHHf", 1, 1, 1, 46, 2, 1, 1, 40)
    assert (grants.partners, grants.partner_cells) == (["b", "a"], ["B", "A"])


@pytest.mark.parametrize(
    ("size", "message"),
    [
        (12, 'snr_db holds 3 float32 values, but needs 2 x 2; read in order, mobile "b" gets 1'),
        (20, 'mobile "b" gets 3'),
        (0, 'mobile "a" gets 0'),
        (15, "holds 3.75 float32 values"),
    ],
)
def test_a_wrong_snr_count_names_the_mobile_where_it_shows(size, message):
    roster = Frame.from_mobiles([Mobile(m, "A", [0, 0]) for m in "ab"], 2).roster
    with pytest.raises(InputError) as error:
        ReportBytes.read(pb.Report(snr_db=bytes(size)), roster)
    assert message in str(error.value)
