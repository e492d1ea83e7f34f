"""From the grants in several messages back to one allocation.

A kernel reads the messages' bytes, because making a Python string of each partner's id and looking
it up would take longer than the coordinator needs to solve the frame.
"""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from cellcut import Allocation, Roster
from cellcut.allocation import GRANT_EXTRAS
from cellcut.arrays import Bytes, Ints, Ragged, Singles
from cellcut.codec.grants.records import RECORD, Records
from cellcut.simd.jit import inner, kernel
from cellcut.v1 import coordinator_pb2 as pb

_PARTNERS_TAG = pb.Grants.PARTNERS_FIELD_NUMBER << 3 | 2


class Directory:
    """Where each id is in a roster: a hash table that kernels can read."""

    def __init__(self, index: Mapping[str, int]) -> None:
        listed = np.frombuffer(pb.Grants(partners=index).SerializeToString(), np.uint8)
        self.table = _table(_partner_digests(listed), np.array([*index.values()], np.int64))


def join_grants(
    messages: Sequence[pb.Grants], mobiles: Ragged, roster: Roster, directory: Directory
) -> Allocation:
    """Partners that are not in `directory` are left out.

    mobiles: message -> where the mobiles of that agent's roster are in `roster`.
    """
    for message in messages:
        message.DiscardUnknownFields()  # a later protocol's may have no length
    chunks = [message.records for message in messages]
    counts = [len(chunk) // RECORD.itemsize for chunk in chunks]
    mobile, subchannel, power_dbm, start, partners = _unpack(
        np.frombuffer(b"".join(chunks), RECORD),
        np.array(counts),
        np.frombuffer(b"".join([message.SerializeToString() for message in messages]), np.uint8),
        directory.table,
        *mobiles,
    )
    extras: dict[str, Any] = {}
    for column in GRANT_EXTRAS:
        if any(chunks := list(map(attrgetter(column.name), messages))):
            parts = [
                np.frombuffer(chunk, column.dtype)
                if chunk
                else np.full(count, np.nan, column.dtype)
                for chunk, count in zip(chunks, counts, strict=True)
            ]
            extras[column.name] = np.concatenate(parts)
    return Allocation(roster, mobile, subchannel, power_dbm, Ragged(start, partners), **extras)


@kernel
def _unpack(
    records: Records, counts: Ints, data: Bytes, table: Ints, first: Ints, mobiles: Ints
) -> tuple[Ints, Ints, Singles, Ints, Ints]:
    """counts: [message], of grants. data: all messages, serialized."""
    grants, listed = counts.sum(), _partner_digests(data)
    mobile, subchannel = np.empty(grants, np.int64), np.empty(grants, np.int64)
    power_dbm, start = np.empty(grants, np.float32), np.zeros(grants + 1, np.int64)
    grant = read = kept = 0
    for message in range(len(counts)):
        for _ in range(counts[message]):
            record = records[grant]
            place, partners = first[message] + record["mobile"], record["partners"]
            if place >= first[message + 1] or read + partners > len(listed):
                raise ValueError("a map names a mobile or a partner that it does not have")
            mobile[grant], subchannel[grant] = mobiles[place], record["subchannel"]
            power_dbm[grant] = record["power_dbm"]
            for _ in range(partners):
                listed[kept] = table[_row_for(table, listed[read]), 1]
                kept, read = kept + (listed[kept] >= 0), read + 1
            grant += 1
            start[grant] = kept
    return mobile, subchannel, power_dbm, start, listed[:kept]


@kernel
def _partner_digests(data: Bytes) -> Ints:
    """The 64-bit FNV-1a digest of each partner's id. Every field of Grants has a length."""
    digests, found, at = np.empty(len(data) // 2, np.int64), 0, 0
    while at < len(data):
        tag, length, shift = data[at], 0, 0
        while at + 1 < len(data):
            at += 1
            length, shift = length | int(data[at] & 0x7F) << shift, shift + 7
            if data[at] < 0x80:
                break
        first, at = at + 1, min(at + 1 + max(length, 0), len(data))
        if tag == _PARTNERS_TAG:
            digests[found] = -3750763034362895579
            for k in range(first, at):
                digests[found] = (digests[found] ^ data[k]) * 1099511628211
            found += 1
    return digests[:found]


@kernel
def _table(digests: Ints, places: Ints) -> Ints:
    """[row, 2]: a digest and its place, or -1 in a free row. At least half are free."""
    table = np.full((4 << int(np.log2(len(places) + 1)), 2), -1)
    for k in range(len(places)):
        row = _row_for(table, digests[k])
        table[row, 0], table[row, 1] = digests[k], places[k]
    return table


@inner
def _row_for(table: Ints, digest: int) -> int:
    """The row that holds `digest`, or the free one where it belongs."""
    row = (digest ^ digest >> 32) & len(table) - 1
    while table[row, 1] >= 0 and table[row, 0] != digest:
        row = row + 1 & len(table) - 1
    return row
