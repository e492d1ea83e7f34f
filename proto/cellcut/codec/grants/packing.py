"""Writes every agent's grants as protobuf bytes, in one pass over the allocation.

Building the messages field by field would take longer than solving the frame.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from cellcut import Allocation, Roster
from cellcut.arrays import Bytes, Ints, Singles
from cellcut.codec.grants.records import RECORD, Records
from cellcut.simd.jit import kernel
from cellcut.v1 import coordinator_pb2 as pb

_RECORDS = pb.Grants.RECORDS_FIELD_NUMBER


def field(number: int, payload: bytes) -> bytes:
    """A length-delimited field: bytes, text or a message."""
    return _head(number, len(payload)) + payload


@lru_cache(maxsize=4096)
def _head(number: int, length: int) -> bytes:
    head = bytearray([number << 3 | 2])
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length])


_names: WeakKeyDictionary[Roster, tuple[bytes, bytes]] = WeakKeyDictionary()


def _names_of(roster: Roster) -> tuple[bytes, bytes]:
    """The fields that name each mobile as a partner, and their lengths."""
    if (known := _names.get(roster)) is None:
        cells = [field(pb.Grants.PARTNER_CELLS_FIELD_NUMBER, c.encode()) for c in roster.cell_ids]
        names = [
            field(pb.Grants.PARTNERS_FIELD_NUMBER, mobile_id.encode()) + cells[cell]
            for mobile_id, cell in zip(roster.mobile_ids, roster.anchor.tolist(), strict=True)
        ]
        known = _names[roster] = b"".join(names), np.array([*map(len, names)], np.int64).tobytes()
    return known


class Packer:
    """Serves for one merged roster."""

    def __init__(self, rosters: Sequence[Roster], taken: Ints | None = None) -> None:
        """rosters: the agents'. taken: [mobile], its place in them all, unless that is its own."""
        names, lengths = (b"".join(part) for part in zip(*map(_names_of, rosters), strict=True))
        self._names, self._agents = np.frombuffer(names, np.uint8), len(rosters)
        sizes = np.array([len(roster.mobile_ids) for roster in rosters])
        about = _about_mobiles(sizes, np.frombuffer(lengths, np.int64))
        self._about = about if taken is None else about[taken]

    def pack(self, allocation: Allocation) -> "Packed":
        columns = (
            allocation.mobile,
            allocation.subchannel,
            allocation.power_dbm,
            *allocation.partners,
        )
        records = np.empty(len(allocation), RECORD)
        order, names, bounds = _pack(records, *columns, self._agents, self._about, self._names)
        fields = [(_RECORDS, records.tobytes(), RECORD.itemsize)]
        for name, values in allocation.extras.items():
            number = pb.Grants.DESCRIPTOR.fields_by_name[name].number
            fields.append((number, values[order].tobytes(), values.itemsize))
        return Packed(fields, names.tobytes(), bounds.tolist())


class Packed(NamedTuple):
    """All grants, agent after agent."""

    fields: list[tuple[int, bytes, int]]  # the number, the content, and the bytes a grant of each
    names: bytes  # the partners and their cells
    bounds: list[list[int]]  # [agent + 1, 2]: each agent's first grant, and first byte of `names`

    def grants_of(self, agent: int) -> bytes:
        """A serialized Grants."""
        (first, name), (last, name_end) = self.bounds[agent : agent + 2]
        message = b""
        for number, content, size in self.fields:
            message += field(number, content[first * size : last * size])
        return message + self.names[name:name_end]


@kernel
def _about_mobiles(sizes: Ints, name_lengths: Ints) -> Ints:
    """[mobile, 4]: its agent, its position in that agent's roster, and both ends of its name."""
    about, m, end = np.empty((len(name_lengths), 4), np.int64), 0, 0
    for agent in range(len(sizes)):
        for position in range(sizes[agent]):
            about[m, 0], about[m, 1], about[m, 2] = agent, position, end
            about[m, 3] = end = end + name_lengths[m]
            m += 1
    return about


@kernel
def _pack(
    records: Records,
    mobile: Ints,
    subchannel: Ints,
    power_dbm: Singles,
    partner_start: Ints,
    partner: Ints,
    agents: int,
    about: Ints,
    names: Bytes,
) -> tuple[Ints, Bytes, Ints]:
    """Fill in `records`. Returns the grant behind each, and the last two parts of Packed."""
    agent, position, name_start, name_end = about[:, 0], about[:, 1], about[:, 2], about[:, 3]
    bounds = np.zeros((agents + 1, 2), np.int64)
    for grant in range(len(mobile)):
        bounds[agent[mobile[grant]] + 1, 0] += 1
        for k in range(partner_start[grant], partner_start[grant + 1]):
            bounds[agent[mobile[grant]] + 1, 1] += name_end[partner[k]] - name_start[partner[k]]
    for a in range(agents):
        bounds[a + 1, 0] += bounds[a, 0]
        bounds[a + 1, 1] += bounds[a, 1]

    order, listed = np.empty_like(mobile), np.empty(bounds[agents, 1], np.uint8)
    ends = bounds.copy()
    for grant in range(len(mobile)):
        a, first, last = agent[mobile[grant]], partner_start[grant], partner_start[grant + 1]
        record, order[ends[a, 0]] = records[ends[a, 0]], grant
        record["mobile"], record["subchannel"] = position[mobile[grant]], subchannel[grant]
        record["partners"], record["power_dbm"] = last - first, power_dbm[grant]
        ends[a, 0] += 1
        for k in range(first, last):
            for byte in range(name_start[partner[k]], name_end[partner[k]]):
                listed[ends[a, 1]] = names[byte]
                ends[a, 1] += 1
    return order, listed, bounds
