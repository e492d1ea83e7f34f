"""The layout of a grant on the wire, and the plain way to write and read one message."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellcut.allocation import GRANT_EXTRAS, Allocation, Grant, named_grants
from cellcut.roster import Roster
from cellcut.v1 import coordinator_pb2 as pb

# Released, so it cannot grow: each of GRANT_EXTRAS is a field of its own beside the records.
RECORD = np.dtype(
    [("mobile", "<u4"), ("subchannel", "<u2"), ("partners", "<u2"), ("power_dbm", "<f4")]
)
Records = NDArray[np.void]


def encode_grants(allocation: Allocation) -> pb.Grants:
    """All grants in one message, for a reader that has the whole roster."""
    records = np.empty(len(allocation), RECORD)
    records["mobile"], records["subchannel"] = allocation.mobile, allocation.subchannel
    records["partners"], records["power_dbm"] = allocation.partners.lengths, allocation.power_dbm
    ids, cells = allocation.roster.id_table.take(allocation.partners.items, axis=1).tolist()
    extras = {name: values.tobytes() for name, values in allocation.extras.items()}
    return pb.Grants(records=records.tobytes(), partners=ids, partner_cells=cells, **extras)


def decode_grants(message: pb.Grants, roster: Roster) -> list[Grant]:
    """One agent's grants, by name: their partners are not in its roster."""
    records = np.frombuffer(message.records, RECORD)
    columns: dict[str, Any] = {n: records[n] for n in ("mobile", "subchannel", "power_dbm")}
    for column in GRANT_EXTRAS:
        if data := getattr(message, column.name):
            columns[column.name] = np.frombuffer(data, column.dtype)
    partner_start = [0, *np.cumsum(records["partners"]).tolist()]
    return named_grants(roster, columns, partner_start, message.partners)
