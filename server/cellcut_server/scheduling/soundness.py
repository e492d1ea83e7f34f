"""Checks a frame that a caller may have put together by hand. The kernels trust what they get."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellcut import Frame, InputError, Roster, limits
from cellcut.arrays import Ragged
from cellcut.fields import DB_RANGE
from cellcut.frame import MEASUREMENTS
from cellcut.roster import CELL_COLUMNS, MOBILE_COLUMNS, RAGGED_FIELDS
from cellcut.simd.jit import kernel

_LARGEST_DB_BITS = int(np.float32(limits.MAX_ABS_DB).view(np.int32))


def sound_frame(frame: Frame) -> Frame:
    """Raise InputError at NaN or plus infinity. The rest is clipped, even the dB of no signal."""
    frame = frame.conformed()
    for measured in MEASUREMENTS:
        if (values := getattr(frame, measured.name)) is None:
            continue
        lowest, highest = measured.bounds
        if measured.bounds == DB_RANGE:
            fits = _largest_bits(values.reshape(-1)) <= _LARGEST_DB_BITS
        else:
            fits = ((lowest <= values) & (values <= highest)).all()
        if not fits:
            clipped: Any = np.where(values < np.inf, values.clip(lowest, highest), values)
            frame = replace(frame, **{measured.name: clipped})
            frame.check_measurement(measured)
    return frame


@kernel
def _largest_bits(values: NDArray[np.float32]) -> int:
    """Of their magnitudes. Those order as their bits do, with NaN last, and integers vectorize."""
    bits, largest = values.view(np.int32), np.int32(0)
    for k in range(len(bits)):
        largest = max(largest, np.int32(bits[k] & 0x7FFFFFFF))
    return int(largest)


def check_roster(roster: Roster) -> None:
    """Raise InputError at an array of the wrong length, or an index or power out of range."""
    mobiles, cells = len(roster), len(roster.cell_ids)
    lengths = {"anchor": mobiles, "allowed": cells, "managed": cells}
    lengths |= {f.name: mobiles for f in MOBILE_COLUMNS} | {f.name: cells for f in CELL_COLUMNS}
    for name, length in lengths.items():
        if len(getattr(roster, name)) != length:
            raise InputError(f"the roster's {name} needs {length} entries")
    _check_range("anchor", roster.anchor, 0, cells - 1)
    _check_range("power_dbm", roster.power_dbm, *DB_RANGE)
    _check_range("priority", roster.priority, *limits.PRIORITY_RANGE)
    _check_range("min_rate_mbps", roster.min_rate_mbps, 0, limits.MAX_RATE_MBPS)
    for name in RAGGED_FIELDS:
        rows: Ragged = getattr(roster, name)
        ends = (len(rows.start), *rows.start[:1], *rows.start[-1:])
        if ends != (mobiles + 1, 0, len(rows.items)) or rows.lengths.min(initial=0) < 0:
            raise InputError(f"the roster's {name} needs one row for each mobile")
        _check_range(name, rows.items, 0, (mobiles if name == "sdma_with" else cells) - 1)


def _check_range(name: str, values: NDArray[Any], lowest: float, highest: float) -> None:
    if len(values) and not (lowest <= values.min() and values.max() <= highest):
        raise InputError(
            f"each value of the roster's {name} must be from {lowest:g} to {highest:g}"
        )
