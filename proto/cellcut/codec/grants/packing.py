"""Writes every agent's grants as protobuf bytes, in one pass over the allocation.

Building the messages field by field would take longer than solving the frame.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellcut import Allocation, Roster
from cellcut.arrays import Bytes, Ints, Singles
from cellcut.simd.jit import kernel
from cellcut.v1 import coordinator_pb2 as pb

_RECORDS = pb.Grants.RECORDS_FIELD_NUMBER
_WORDS = 3  # of a record: the mobile; the subchannel and the number of partners; the power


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


class Packer:
    """Serves for one merged roster."""

    def __init__(self, roster: Roster, agent: Ints, position: Ints, agents: int) -> None:
        """agent, position: [mobile], who reported it, and where it is in that agent's roster."""
        self._agent, self._position, self._agents = agent, position, agents
        cells = [field(pb.Grants.PARTNER_CELLS_FIELD_NUMBER, c.encode()) for c in roster.cell_ids]
        names = [
            field(pb.Grants.PARTNERS_FIELD_NUMBER, mobile_id.encode()) + cells[cell]
            for mobile_id, cell in zip(roster.mobile_ids, roster.anchor.tolist(), strict=True)
        ]
        self._name_start = np.cumsum([0, *map(len, names)])
        self._names = np.frombuffer(b"".join(names), np.uint8)

    def pack(self, allocation: Allocation) -> "Packed":
        columns = (
            allocation.mobile,
            allocation.subchannel,
            allocation.power_dbm,
            *allocation.partners,
        )
        places = (self._agent, self._position, self._agents)
        records, names, bounds = _pack(*columns, *places, self._name_start, self._names)
        return Packed(records.astype("<u4", copy=False).tobytes(), names.tobytes(), bounds.tolist())


class Packed(NamedTuple):
    records: bytes
    names: bytes
    bounds: list[list[int]]  # [agent + 1, 2]: where each agent's part of the two begins

    def grants_of(self, agent: int) -> bytes:
        """A serialized Grants."""
        (record, name), (record_end, name_end) = self.bounds[agent : agent + 2]
        records = field(_RECORDS, self.records[record:record_end])
        return records + self.names[name:name_end]


@kernel
def _pack(
    mobile: Ints,
    subchannel: Ints,
    power_dbm: Singles,
    partner_start: Ints,
    partner: Ints,
    agent: Ints,
    position: Ints,
    agents: int,
    name_start: Ints,
    names: Bytes,
) -> tuple[NDArray[np.uint32], Bytes, Ints]:
    bounds = np.zeros((agents + 1, 2), np.int64)
    for grant in range(len(mobile)):
        bounds[agent[mobile[grant]] + 1, 0] += 4 * _WORDS
        for k in range(partner_start[grant], partner_start[grant + 1]):
            bounds[agent[mobile[grant]] + 1, 1] += (
                name_start[partner[k] + 1] - name_start[partner[k]]
            )
    for a in range(agents):
        bounds[a + 1, 0] += bounds[a, 0]
        bounds[a + 1, 1] += bounds[a, 1]

    records, listed = (
        np.empty(_WORDS * len(mobile), np.uint32),
        np.empty(bounds[agents, 1], np.uint8),
    )
    ends = bounds.copy()
    for grant in range(len(mobile)):
        a, first, last = agent[mobile[grant]], partner_start[grant], partner_start[grant + 1]
        word = ends[a, 0] // 4
        records[word] = position[mobile[grant]]
        records[word + 1] = subchannel[grant] | (last - first) << 16
        records[word + 2] = np.float32(power_dbm[grant]).view(np.uint32)
        ends[a, 0] += 4 * _WORDS
        for k in range(first, last):
            for byte in range(name_start[partner[k]], name_start[partner[k] + 1]):
                listed[ends[a, 1]] = names[byte]
                ends[a, 1] += 1
    return records, listed, bounds
