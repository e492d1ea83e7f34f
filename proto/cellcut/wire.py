"""Frames and allocations as `cellcut.v1` messages. The .proto file gives the byte layouts."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellcut import limits
from cellcut.allocation import Allocation, Grant, named_grants
from cellcut.arrays import Ragged
from cellcut.errors import InputError, quoted
from cellcut.frame import Frame
from cellcut.roster import DEFAULT_ANTENNAS, Cell, Entry, Roster
from cellcut.roster_builder import build_roster
from cellcut.v1 import coordinator_pb2 as pb

_FLOAT32 = np.dtype("<f4")
_FLOAT64 = np.dtype("<f8")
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


def encode_measurements(frame: Frame, report: pb.Report) -> None:
    """Fill in all of `report` but its frame number and roster."""
    report.snr_db = _encode(frame.snr_db)
    if frame.wideband_inr_db is not None:
        report.wideband_inr_db = _encode(frame.wideband_inr_db)
    if frame.subband_inr_db is not None:
        report.subband_inr_db = _encode(frame.subband_inr_db)
    if frame.noise_rise_db is not None:
        report.noise_rise_db = _encode(frame.noise_rise_db)
    if frame.backlog_bytes is not None:
        report.backlog_bytes = _encode(frame.backlog_bytes, _FLOAT64)


def measurement_bytes(frame: Frame) -> int:
    """What the measurements take on the wire, without the few bytes of framing."""
    return sum(values.nbytes for values in vars(frame).values() if isinstance(values, np.ndarray))


def _encode(values: NDArray[np.floating], dtype: np.dtype[Any] = _FLOAT32) -> bytes:
    return values.astype(dtype, copy=False).tobytes()


def decode_measurements(report: pb.Report, roster: Roster) -> Frame:
    """Raise InputError, naming the mobile and the field, if they do not fit `roster`."""
    row = (roster.subchannels,)
    wideband = subband = noise_rise = backlog = None
    snr = _decode(report.snr_db, "snr_db", roster, row)
    if (data := report.wideband_inr_db) or len(roster.wideband_cells.items):
        wideband = _decode(data, "wideband_inr_db", roster, (), roster.wideband_cells)
    if (data := report.subband_inr_db) or len(roster.subband_cells.items):
        subband = _decode(data, "subband_inr_db", roster, row, roster.subband_cells)
    if data := report.noise_rise_db:
        noise_rise = _decode(data, "noise_rise_db", roster, row)
    if data := report.backlog_bytes:
        backlog = _decode(data, "backlog_bytes", roster, (), dtype=_FLOAT64)
    frame = Frame(roster, snr, wideband, subband, noise_rise, backlog)
    frame.check()
    return frame


def _decode(
    data: bytes,
    field: str,
    roster: Roster,
    row: tuple[int, ...],
    cells: Ragged | None = None,
    dtype: np.dtype[Any] = _FLOAT32,
) -> NDArray[Any]:
    """An array with one `row` for each mobile or, if given, for each item of `cells`."""
    rows = len(roster) if cells is None else len(cells.items)
    width = row[0] if row else 1
    if len(data) == rows * width * dtype.itemsize:
        return np.ndarray((rows, *row), dtype, data)
    values = len(data) / dtype.itemsize
    problem = f"{field} holds {values:.10g} {dtype.name} values, but needs {rows} x {width}"
    if rows:
        last = min(int(values // width), rows - 1)
        mobile = roster.mobile_ids[last if cells is None else cells.owners[last]]
        problem += f"; read in order, mobile {quoted(mobile)} gets {values - last * width:.10g}"
    raise InputError(problem)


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
