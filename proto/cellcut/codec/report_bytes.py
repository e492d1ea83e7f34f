"""The numbers of a report, as the bytes that they are on the wire.

Agent and coordinator pass these along, and make arrays only of a whole network's frame: for one
cell's report, that would cost more than all else that they do with it.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from cellcut.errors import InputError
from cellcut.fields import DB_RANGE, Measurement
from cellcut.frame import MEASUREMENTS, ArrayLayout, Frame, layout_of
from cellcut.roster import Roster
from cellcut.subsets import Selection
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb

_NAMES = [measured.name for measured in MEASUREMENTS]
_parts_of = attrgetter(*_NAMES)  # a Frame's arrays, or a Report's bytes

# A float32's top byte tells whether it is within 128 dB. For a few, that is quicker than NumPy.
_SMALL_BYTES = 16_384
_TOO_LARGE = 1
_VERDICTS = bytes(_TOO_LARGE * (top & 0x7F > 0x42) for top in range(256))


class ReportBytes(NamedTuple):
    """A Frame, with bytes in the place of arrays."""

    roster: Roster
    parts: Sequence[bytes]  # one for each of MEASUREMENTS; empty where the frame has none

    @classmethod
    def of(cls, frame: Frame) -> "ReportBytes":
        arrays = _parts_of(frame.conformed())
        return cls(frame.roster, [b"" if each is None else each.tobytes() for each in arrays])

    @classmethod
    def selected(cls, frame: Frame, selection: Selection) -> "ReportBytes":
        """The same as `of(selection.of(frame))`, but quicker. `frame` is conformed."""
        parts = [
            b"" if (values := getattr(frame, name)) is None else values[rows].tobytes()
            for name, rows in selection.rows
        ]
        return cls(selection.roster, parts)

    @classmethod
    def read(cls, report: pb.Report, roster: Roster) -> "ReportBytes":
        """Checked against `roster`."""
        found = cls(roster, _parts_of(report))
        found.check()
        return found

    def write(self, report: pb.Report) -> None:
        """Fill in all of `report` but its frame number and roster."""
        for k, part in enumerate(self.parts):
            if part:
                setattr(report, _NAMES[k], part)

    def check(self) -> None:
        """Raise InputError, naming the mobile and the field, at a wrong count or value."""
        simple = tuple(map(len, self.parts)) in _simple_sizes(self.roster.dimensions)
        if not simple or _TOO_LARGE in b"".join(self.parts)[3::4].translate(_VERDICTS):
            as_frame(self.roster, self.parts).check()  # the slow way, which finds the words

    def frame(self) -> Frame:
        return joined(self.roster, [self])


def joined(roster: Roster, reports: Sequence[ReportBytes]) -> Frame:
    """One frame from checked `reports`. `roster` lists their mobiles one after the other."""
    whole = []
    for k, parts in enumerate(zip(*[report.parts for report in reports], strict=True)):
        if MEASUREMENTS[k].missing is not None and any(parts):
            parts = tuple(report.parts[k] or _missing(k, report.roster) for report in reports)
        # On bytes, the arrays would be read-only, for which numba compiles every kernel once more.
        whole.append(bytearray().join(parts))
    return as_frame(roster, whole)


def _missing(k: int, roster: Roster) -> bytes:
    layout = layout_of(roster.dimensions)[k]
    return np.full(layout.shape, MEASUREMENTS[k].missing, layout.dtype).tobytes()


@lru_cache(maxsize=4096)
def _simple_sizes(dimensions: tuple[int, ...]) -> frozenset[tuple[int, ...]]:
    """The sizes of the parts, for each way that a report can be right, small and all in dB."""
    choices = []
    for measured, layout in zip(MEASUREMENTS, layout_of(dimensions), strict=True):
        in_db = (measured.dtype, measured.bounds) == ("<f4", DB_RANGE)
        choices.append([layout.nbytes] * in_db + [0] * (measured.missing is not None))
    return frozenset(sizes for sizes in product(*choices) if sum(sizes) <= _SMALL_BYTES)


def as_frame(roster: Roster, parts: Sequence[bytes | bytearray]) -> Frame:
    """Raise InputError at a wrong count. The values are not checked."""
    arrays: list[Any] = []
    for measured, layout, data in zip(
        MEASUREMENTS, layout_of(roster.dimensions), parts, strict=True
    ):
        if not data and measured.optional and (measured.missing is not None or not layout.nbytes):
            arrays.append(None)
        elif len(data) == layout.nbytes:
            arrays.append(np.ndarray(layout.shape, layout.dtype, data))
        else:
            raise InputError(_wrong_count(measured, layout, len(data), roster))
    return Frame(roster, *arrays)


def _wrong_count(measured: Measurement, layout: ArrayLayout, nbytes: int, roster: Roster) -> str:
    (rows, width, *_), values = (*layout.shape, 1), nbytes / layout.dtype.itemsize
    problem = (
        f"{measured.name} holds {values:.10g} {layout.dtype.name} values, "
        f"but needs {rows} x {width}"
    )
    if rows:
        last = min(int(values // width), rows - 1)
        mobile = getattr(roster, measured.cells).owners[last] if measured.cells else last
        problem += (
            f"; read in order, mobile {quoted(roster.mobile_ids[mobile])} "
            f"gets {values - last * width:.10g}"
        )
    return problem
