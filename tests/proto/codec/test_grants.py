import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellcut import Frame, Mobile
from cellcut.arrays import Ragged
from cellcut.codec import messages
from cellcut.codec.grants.joining import Directory, join_grants
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.merger import Merger
from tests.support.schedulers import Scheduler

BOTH = Ragged.from_rows([[0, 1]])
IDS = st.text(st.characters(codec="utf-8"), min_size=1, max_size=100).map(lambda text: f"<{text}>")


def pair(first, second):
    mobiles = [Mobile(first, "A", [9], ["B"]), Mobile(second, "B", [9], ["A"])]
    return Scheduler("bsc2").schedule(Frame.from_mobiles(mobiles, 1))


@settings(max_examples=40)
@given(st.lists(IDS, min_size=2, max_size=2, unique=True))
def test_any_ids_survive_packing_and_joining_as_protobuf_has_them(ids):
    allocation = pair(*ids)
    roster = allocation.roster
    message = pb.Grants.FromString(
        Merger([roster], [False], None).packer.pack(allocation).grants_of(0)
    )
    assert message == messages.encode_grants(allocation)
    assert (
        join_grants([message], BOTH, roster, Directory(roster.mobile_index)).grants
        == allocation.grants
    )


def test_an_unknown_partner_is_left_out_and_an_unknown_mobile_is_an_error():
    allocation = pair("a", "b")
    message, directory = messages.encode_grants(allocation), Directory({"a": 0})
    message.MergeFromString(bytes([9 << 3, 100]))  # a number from a later protocol
    joined = join_grants([message], BOTH, allocation.roster, directory)
    assert [grant.partners for grant in joined.grants] == [(), ("a",)]
    with pytest.raises(ValueError, match="a mobile or a partner that it does not have"):
        join_grants([message], BOTH.keep(np.array([True, False])), allocation.roster, directory)
