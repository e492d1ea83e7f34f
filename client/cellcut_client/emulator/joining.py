"""From the grants in several messages back to one allocation."""

from collections.abc import Mapping, Sequence
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from cellcut import Allocation, Roster
from cellcut.arrays import Ints, Ragged, Singles
from cellcut.jit import kernel
from cellcut.v1 import coordinator_pb2 as pb

_RECORD_BYTES = 12


def join_grants(
    messages: Sequence[pb.Grants], mobiles: Ragged, roster: Roster, index: Mapping[str, int]
) -> Allocation:
    """Unknown partners are left out.

    mobiles: message -> where the mobiles of that agent's roster are in `roster`.
    index: the same for partners, by id.
    """
    chunks = [message.records for message in messages]
    names: list[str] = []
    for message in messages:
        names += message.partners[:]
    mobile, subchannel, power_dbm, start, partners = _unpack(
        np.frombuffer(b"".join(chunks), "<u4"),
        np.array([len(chunk) // _RECORD_BYTES for chunk in chunks]),
        np.fromiter(map(index.get, names, repeat(-1)), np.int64, len(names)),
        *mobiles,
    )
    return Allocation(roster, mobile, subchannel, power_dbm, Ragged(start, partners))


@kernel
def _unpack(
    words: NDArray[np.uint32], counts: Ints, listed: Ints, first: Ints, mobiles: Ints
) -> tuple[Ints, Ints, Singles, Ints, Ints]:
    """words: three for each grant. counts: [message], of grants."""
    grants = counts.sum()
    mobile, subchannel = np.empty(grants, np.int64), np.empty(grants, np.int64)
    power_dbm, start = np.empty(grants, np.float32), np.zeros(grants + 1, np.int64)
    grant = read = kept = 0
    for message in range(len(counts)):
        for _ in range(counts[message]):
            place, partners = first[message] + words[3 * grant], words[3 * grant + 1] >> 16
            if place >= first[message + 1] or read + partners > len(listed):
                raise ValueError("a map names a mobile or a partner that it does not have")
            mobile[grant], subchannel[grant] = mobiles[place], words[3 * grant + 1] & 0xFFFF
            power_dbm[grant] = np.uint32(words[3 * grant + 2]).view(np.float32)
            for _ in range(partners):
                listed[kept] = listed[read]
                kept, read = kept + (listed[read] >= 0), read + 1
            grant += 1
            start[grant] = kept
    return mobile, subchannel, power_dbm, start, listed[:kept]
