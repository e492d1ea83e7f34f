import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellcut import Allocation, Frame, Grant, Mobile
from cellcut.arrays import Ragged
from cellcut.codec.grants.joining import Directory, join_grants
from cellcut.codec.grants.packing import Packer
from cellcut.codec.grants.records import decode_grants, encode_grants
from cellcut.json_form import allocation_to_json
from cellcut.subsets import Selection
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
    assert message == encode_grants(allocation)
    assert (
        join_grants([message], BOTH, roster, Directory(roster.mobile_index)).grants
        == allocation.grants
    )


def test_an_unknown_partner_is_left_out_and_an_unknown_mobile_is_an_error():
    allocation = pair("a", "b")
    message, directory = encode_grants(allocation), Directory({"a": 0})
    message.MergeFromString(bytes([9 << 3, 100]))  # a number from a later protocol
    joined = join_grants([message], BOTH, allocation.roster, directory)
    assert [grant.partners for grant in joined.grants] == [(), ("a",)]
    with pytest.raises(ValueError, match="a mobile or a partner that it does not have"):
        join_grants([message], BOTH.keep(np.array([True, False])), allocation.roster, directory)


def test_an_optional_field_follows_its_grant_everywhere():
    roster = Frame.from_mobiles([Mobile(m, m.upper(), [0, 0]) for m in "ab"], 2).roster
    grants = [
        Grant("b", "B", 0, 40.0, expected_sinr_db=3.1),
        Grant("a", "A", 1, 40.0),
        Grant("b", "B", 1, 40.0, expected_sinr_db=-7.0),
    ]
    allocation = Allocation.from_grants(roster, grants)
    assert (
        decode_grants(encode_grants(allocation), roster) == allocation.conformed().grants == grants
    )
    as_json = allocation_to_json(allocation)["grants"]
    assert [grant.get("expected_sinr_db", "none") for grant in as_json] == [3.1, "none", -7.0]

    without = Allocation.from_grants(roster, grants[1:2])
    by_agent = [grants[1], grants[0], grants[2]]
    assert without.joined(allocation.take(np.array([0, 2]))).grants == by_agent
    packed = Packer([Selection(roster, np.array([m])).roster for m in range(2)]).pack(allocation)
    first, second = (pb.Grants.FromString(packed.grants_of(agent)) for agent in range(2))
    for message in (first, encode_grants(without)):  # as from an agent that scheduled locally
        mobiles, directory = Ragged.from_rows([[0], [1]]), Directory(roster.mobile_index)
        assert join_grants([message, second], mobiles, roster, directory).grants == by_agent
