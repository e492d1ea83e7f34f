"""Whatever comes in ends as a clear error, or as a frame that is sound for every kernel."""

import io
import json
from contextlib import suppress

import numpy as np
from google.protobuf.message import DecodeError
from hypothesis import given, settings
from hypothesis import strategies as st

from cellcut import InputError, Weights
from cellcut.codec.frame_file import read_frames
from cellcut.codec.recording import HEADER, RecordReader, framed
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import decode_roster, encode_roster
from cellcut.json_form import frame_to_json
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1 import recording_pb2
from cellcut_server.recording.replay import replay
from tests.support.frames import any_frames
from tests.support.schedulers import Scheduler

many = settings(max_examples=300)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@st.composite
def mutated(draw, data):
    """With a few bytes replaced, added or removed."""
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 4))] = draw(st.binary(max_size=4))
    return bytes(data)


def report_of(frame):
    report = pb.Report(roster=encode_roster(frame.roster))
    ReportBytes.of(frame).write(report)
    return report


def assert_sound(frame):
    """All that the kernels take on trust."""
    roster, cells = frame.roster, len(frame.roster.cell_ids)
    assert frame.snr_db.shape == (len(roster), roster.subchannels)
    assert ((roster.anchor >= 0) & (roster.anchor < cells)).all()
    for rows, bound, values in (
        (roster.neighbors, cells, roster.neighbors.items),
        (roster.sdma_with, len(roster), roster.sdma_with.items),
        (roster.wideband_cells, cells, frame.wideband_inr_db),
        (roster.subband_cells, cells, frame.subband_inr_db),
    ):
        assert (len(rows.start), rows.start[-1]) == (
            len(roster) + 1,
            0 if values is None else len(values),
        )
        assert ((rows.items >= 0) & (rows.items < bound)).all()
    levels = (frame.snr_db, frame.wideband_inr_db, frame.subband_inr_db, frame.noise_rise_db)
    assert all(np.isfinite(each).all() for each in (*levels, roster.power_dbm) if each is not None)
    for scheme in ("bsc2", "joint", "joint-pf"):
        Scheduler(scheme).schedule(frame)


@many
@given(any_frames(), st.data())
def test_the_wire_decoder(frame, data):
    sent = data.draw(st.binary() | mutated(report_of(frame).SerializeToString()))
    try:
        report = pb.Report.FromString(sent)
        read = ReportBytes.read(report, decode_roster(report.roster, frame.subchannels))
    except (DecodeError, InputError):
        return
    assert_sound(read.frame())


@many
@given(any_frames(), st.data())
def test_the_frame_reader(frame, data):
    value = frame_to_json(frame)
    if data.draw(st.booleans()):
        sent = data.draw(st.binary() | mutated(json.dumps(value).encode()))
    else:
        target = data.draw(st.sampled_from([value, *value["mobiles"], *value.get("cells", [])]))
        target[data.draw(st.sampled_from(sorted(target)))] = data.draw(json_values)
        sent = json.dumps(value).encode()
    with suppress(InputError):
        for result in read_frames(io.BufferedReader(io.BytesIO(sent)), "f"):
            if isinstance(result, InputError):
                assert str(result).startswith("f:")
            else:
                assert_sound(result)


@many
@given(any_frames(), st.data())
def test_the_recording_reader(frame, data):
    chosen = pb.Settings(
        scheme="joint", weights=vars(Weights()), subchannels=frame.subchannels, symbols_per_grant=1
    )
    record = recording_pb2.Record(settings=chosen, report=report_of(frame)).SerializeToString()
    behind_a_valid_checksum = mutated(record).map(lambda r: HEADER + framed(r))
    sent = data.draw(st.binary() | mutated(HEADER + framed(record)) | behind_a_valid_checksum)
    with suppress(InputError):
        for played in replay(RecordReader(io.BytesIO(sent), "f"), "f"):
            assert played.problem == ""
