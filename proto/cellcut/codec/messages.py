"""Rosters and allocations as `cellcut.v1` messages. The .proto file gives the byte layouts."""

from itertools import pairwise

import numpy as np

from cellcut import limits
from cellcut.allocation import Allocation, Grant, named_grants
from cellcut.roster import DEFAULT_ANTENNAS, Cell, Entry, Roster
from cellcut.roster_builder import build_roster
from cellcut.v1 import coordinator_pb2 as pb

_RECORD = np.dtype(
    [("mobile", "<u4"), ("subchannel", "<u2"), ("partners", "<u2"), ("power_dbm", "<f4")]
)


def encode_roster(roster: Roster) -> pb.Roster:
    return pb.Roster(
        mobiles=[pb.Mobile(**entry._asdict()) for entry in roster.entries()],
        cells=[pb.Cell(**vars(cell)) for cell in roster.cell_settings()],
    )


def decode_roster(message: pb.Roster, subchannels: int) -> Roster:
    limits.check_count(len(message.mobiles), "the number of mobiles", 0, limits.MAX_MOBILES)
    limits.check_count(len(message.cells), "the number of cells", 0, limits.MAX_CELLS)
    entries = [
        Entry(
            mobile.id,
            mobile.anchor,
            mobile.neighbors[:],
            mobile.edge,
            mobile.power_dbm if mobile.HasField("power_dbm") else None,
            mobile.sdma_with[:],
            mobile.wideband_cells[:],
            mobile.subband_cells[:],
        )
        for mobile in message.mobiles
    ]
    cells = [
        Cell(
            cell.id,
            cell.antennas if cell.HasField("antennas") else DEFAULT_ANTENNAS,
            cell.blocked_subchannels[:],
        )
        for cell in message.cells
    ]
    return build_roster(entries, subchannels, cells)


def encode_grants(allocation: Allocation) -> pb.Grants:
    """All grants in one message, for a reader that has the whole roster."""
    records = np.empty(len(allocation), _RECORD)
    records["mobile"], records["subchannel"] = allocation.mobile, allocation.subchannel
    records["partners"], records["power_dbm"] = allocation.partners.lengths, allocation.power_dbm
    ids, cells = allocation.roster.id_table.take(allocation.partners.items, axis=1).tolist()
    return pb.Grants(records=records.tobytes(), partners=ids, partner_cells=cells)


def decode_grants(message: pb.Grants, roster: Roster) -> list[Grant]:
    """One agent's grants, by name: their partners are not in its roster."""
    records = np.frombuffer(message.records, _RECORD)
    ids, cells = roster.id_table[:, records["mobile"]]
    bounds = [0, *np.cumsum(records["partners"]).tolist()]
    partners = (message.partners[first:last] for first, last in pairwise(bounds))
    return named_grants(ids, cells, records["subchannel"], records["power_dbm"], partners)
