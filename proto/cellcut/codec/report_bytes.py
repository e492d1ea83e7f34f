"""The numbers of a report, as the bytes that they are on the wire.

Agent and coordinator pass these along, and make arrays only of a whole network's frame: for one
cell's report, that would cost more than all else that they do with it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellcut.arrays import Ragged
from cellcut.errors import InputError
from cellcut.frame import Frame
from cellcut.roster import Roster
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb

_FLOAT32, _FLOAT64 = np.dtype("<f4"), np.dtype("<f8")
_FULL_BUFFER = np.array(np.inf, _FLOAT64).tobytes()
_SMALL_BYTES = 16_384
# A float32's top byte tells whether it is within 128 dB. For a few, that is quicker than NumPy.
_TOO_LARGE = 1
_VERDICTS = bytes(_TOO_LARGE * (top & 0x7F > 0x42) for top in range(256))


class Measurements(NamedTuple):
    """The fields of a Frame. Those that it does not have are empty."""

    roster: Roster
    snr_db: bytes
    wideband_inr_db: bytes
    subband_inr_db: bytes
    noise_rise_db: bytes
    backlog_bytes: bytes

    @classmethod
    def of(cls, frame: Frame) -> "Measurements":
        return cls(
            frame.roster,
            _encode(frame.snr_db),
            b"" if frame.wideband_inr_db is None else _encode(frame.wideband_inr_db),
            b"" if frame.subband_inr_db is None else _encode(frame.subband_inr_db),
            b"" if frame.noise_rise_db is None else _encode(frame.noise_rise_db),
            b"" if frame.backlog_bytes is None else _encode(frame.backlog_bytes, _FLOAT64),
        )

    @classmethod
    def read(cls, report: pb.Report, roster: Roster) -> "Measurements":
        """Checked against `roster`."""
        measurements = cls(
            roster,
            report.snr_db,
            report.wideband_inr_db,
            report.subband_inr_db,
            report.noise_rise_db,
            report.backlog_bytes,
        )
        measurements.check()
        return measurements

    def write(self, report: pb.Report) -> None:
        """Fill in all of `report` but its frame number and roster."""
        report.snr_db = self.snr_db
        if self.wideband_inr_db:
            report.wideband_inr_db = self.wideband_inr_db
        if self.subband_inr_db:
            report.subband_inr_db = self.subband_inr_db
        if self.noise_rise_db:
            report.noise_rise_db = self.noise_rise_db
        if self.backlog_bytes:
            report.backlog_bytes = self.backlog_bytes

    def check(self) -> None:
        """Raise InputError, naming the mobile and the field, at a wrong count or value."""
        roster, snr, wideband, subband, rise, backlog = self
        row = 4 * roster.subchannels
        if backlog or not (
            len(snr) == row * len(roster.mobile_ids)
            and len(wideband) == 4 * len(roster.wideband_cells.items)
            and len(subband) == row * len(roster.subband_cells.items)
            and len(rise) in (0, len(snr))
            and len(snr) + len(subband) <= _SMALL_BYTES
            and _TOO_LARGE not in (snr + wideband + subband + rise)[3::4].translate(_VERDICTS)
        ):
            _frame(*self).check()  # the slow way, which finds the words

    def frame(self) -> Frame:
        return joined(self.roster, [self])


def joined(roster: Roster, parts: Sequence[Measurements]) -> Frame:
    """One frame from checked `parts`. `roster` lists their mobiles one after the other."""
    _, snr, wideband, subband, rise, backlog = zip(*parts, strict=True)
    if any(rise):
        rise = tuple(part.noise_rise_db or bytes(len(part.snr_db)) for part in parts)
    if any(backlog):
        backlog = tuple(part.backlog_bytes or _FULL_BUFFER * len(part.roster) for part in parts)
    # On bytes, the arrays would be read-only, for which numba compiles every kernel once more.
    return _frame(roster, *map(bytearray().join, (snr, wideband, subband, rise, backlog)))


def _encode(values: NDArray[np.floating], dtype: np.dtype[Any] = _FLOAT32) -> bytes:
    return values.astype(dtype, copy=False).tobytes()


def _frame(roster: Roster, *fields: bytes | bytearray) -> Frame:
    snr, wideband, subband, rise, backlog = fields
    row, wide, sub = (roster.subchannels,), roster.wideband_cells, roster.subband_cells
    return Frame(
        roster,
        _decode(snr, "snr_db", roster, row),
        _decode(wideband, "wideband_inr_db", roster, (), wide)
        if wideband or len(wide.items)
        else None,
        _decode(subband, "subband_inr_db", roster, row, sub) if subband or len(sub.items) else None,
        _decode(rise, "noise_rise_db", roster, row) if rise else None,
        _decode(backlog, "backlog_bytes", roster, (), dtype=_FLOAT64) if backlog else None,
    )


def _decode(
    data: bytes | bytearray,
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
