"""A frame: all that a scheme may know about the network."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellcut.arrays import Bools, Floats, Singles, linear
from cellcut.errors import InputError
from cellcut.fields import Measurement, described
from cellcut.roster import CELL_LISTS, Cell, Entry, Roster
from cellcut.roster_builder import build_roster
from cellcut.text.phrases import quoted

Numbers = Sequence[float] | NDArray[np.floating]


@dataclass(frozen=True)
class Mobile:
    """The report of one mobile (UE), in plain values. The fields are those of the JSON form."""

    id: str
    anchor: str
    snr_db: Numbers  # one a subchannel, from the anchor at power_dbm
    neighbors: Sequence[str] = ()
    edge: bool = False
    power_dbm: float | None = None  # by default 46 at the edge, else 40
    sdma_with: Sequence[str] = ()
    inr_db: Mapping[str, float | Numbers] = field(default_factory=dict)
    noise_rise_db: Numbers | None = None
    backlog_bytes: float | None = None  # None is a full buffer


@dataclass(frozen=True, eq=False)
class Frame:
    """The reports of one frame as arrays: of one agent, or of the whole network."""

    roster: Roster
    # [mobile, subchannel]
    snr_db: Annotated[Singles, Measurement(per_subchannel=True)]
    # [wideband_cells item]
    wideband_inr_db: Annotated[
        Singles | None, Measurement(cells="wideband_cells", cells_key="inr_db")
    ] = None
    # [subband_cells item, subchannel]
    subband_inr_db: Annotated[
        Singles | None, Measurement(per_subchannel=True, cells="subband_cells", cells_key="inr_db")
    ] = None
    # [mobile, subchannel]
    noise_rise_db: Annotated[Singles | None, Measurement(per_subchannel=True, missing=0)] = None
    # [mobile]; infinite for a full buffer
    backlog_bytes: Annotated[
        Floats | None, Measurement(dtype="<f8", bounds=(0, math.inf), missing=math.inf)
    ] = None

    @classmethod
    def from_mobiles(
        cls, mobiles: Iterable[Mobile], subchannels: int, cells: Sequence[Cell] = ()
    ) -> "Frame":
        """Raise InputError, naming the mobile and the field, if anything is wrong."""
        mobiles = list(mobiles)
        roster = build_roster([_entry(mobile) for mobile in mobiles], subchannels, cells)
        arrays: list[Any] = [_array(measured, mobiles, subchannels) for measured in MEASUREMENTS]
        frame = cls(roster, *arrays)
        frame.check()
        return frame

    @property
    def subchannels(self) -> int:
        """How many the carrier has."""
        return self.roster.subchannels

    @property
    def idle(self) -> Bools | None:
        """[mobile]: whether no data waits for it. None if all have full buffers."""
        return None if self.backlog_bytes is None else self.backlog_bytes == 0

    @property
    def nbytes(self) -> int:
        """What the measurements take, in memory and on the wire."""
        return sum(field.nbytes for field in vars(self).values() if isinstance(field, np.ndarray))

    def rate(self) -> Singles:
        """[mobile, subchannel]: log2(1 + SNR), the objective of P2."""
        rate = linear(self.snr_db, np.empty(self.snr_db.shape, np.float32))
        rate += 1
        np.log2(rate, out=rate)
        return rate

    def conformed(self) -> "Frame":
        """With arrays of the types that kernels take. Raise InputError at one of a wrong shape."""
        converted: dict[str, Any] = {}
        for name, shape, dtype, _ in layout_of(self.roster.dimensions):
            values = getattr(self, name)
            if values is None:
                continue
            if not (type(values) is np.ndarray and values.dtype == dtype and values.flags.carray):
                values = converted[name] = np.array(values, dtype, order="C")
            if values.shape != shape:
                raise InputError(f"{name} has shape {values.shape}, but its roster needs {shape}")
        return replace(self, **converted) if converted else self

    def check(self) -> None:
        """Raise InputError, naming the mobile and the field, at a value out of range."""
        for measured in MEASUREMENTS:
            self.check_measurement(measured)

    def check_measurement(self, measured: Measurement) -> None:
        """The same for one of MEASUREMENTS."""
        values, (lowest, highest) = getattr(self, measured.name), measured.bounds
        if values is None or not values.size:
            return
        if not (lowest <= values.min() and values.max() <= highest):
            raise InputError(self._out_of_range(measured, values))

    def _out_of_range(self, measured: Measurement, values: NDArray[Any]) -> str:
        name, (lowest, highest) = measured.key, measured.bounds
        position = np.argwhere(~((lowest <= values) & (values <= highest)))[0]
        mobile = row = position[0]
        if measured.cells:
            cells = getattr(self.roster, measured.cells)
            mobile = cells.owners[row]
            name += f"[{quoted(self.roster.cell_ids[cells.items[row]])}]"
        name += "".join(f"[{subchannel}]" for subchannel in position[1:])
        value = f"{values[tuple(position)]:g}".replace("nan", "NaN")
        rule = f"from {lowest:g} to {highest:g}" if highest < math.inf else f"{lowest:g} or more"
        mobile_id = quoted(self.roster.mobile_ids[mobile])
        return f"mobile {mobile_id}: {name} is {value}, but must be {rule}"


MEASUREMENTS = described(Frame, Measurement)
_BY_CELL = [measured for measured in MEASUREMENTS if measured.cells]


class ArrayLayout(NamedTuple):
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    nbytes: int


@lru_cache(maxsize=4096)
def layout_of(dimensions: tuple[int, ...]) -> tuple[ArrayLayout, ...]:
    """Of each of MEASUREMENTS, in a frame whose roster has these dimensions."""
    subchannels, *counts = dimensions
    rows = dict(zip(["", *(listed.name for listed in CELL_LISTS)], counts, strict=True))
    layout = []
    for measured in MEASUREMENTS:
        shape = (rows[measured.cells], *[subchannels] * measured.per_subchannel)
        dtype = np.dtype(measured.dtype)
        layout.append(ArrayLayout(measured.name, shape, dtype, math.prod(shape) * dtype.itemsize))
    return tuple(layout)


def _is_number(value: object) -> bool:
    return isinstance(value, float | Real) and not isinstance(value, bool)


def _entry(mobile: Mobile) -> Entry:
    if not isinstance(mobile, Mobile):
        raise InputError(f"a report is a list of Mobile objects, not of {type(mobile).__name__}")
    lists: dict[str, Any] = {f.cells: list(_by_cell(f, mobile)) for f in _BY_CELL}
    return Entry(*[lists[key] if key in lists else getattr(mobile, key) for key in Entry._fields])


def _by_cell(measured: Measurement, mobile: Mobile) -> dict[str, object]:
    """Numbers and lists may stand under one key. Each goes to the measurement of its shape."""
    levels = getattr(mobile, measured.key)
    if not isinstance(levels, dict | Mapping):
        raise InputError(f"mobile {quoted(mobile.id)}: {measured.key} must map cell ids to levels")
    return {c: level for c, level in levels.items() if _is_number(level) != measured.per_subchannel}


def _array(measured: Measurement, mobiles: list[Mobile], subchannels: int) -> NDArray[Any] | None:
    """None if it is optional, and no mobile has it."""
    if measured.cells:
        given = [(m, level) for m in mobiles for level in _by_cell(measured, m).values()]
    else:
        given = [(mobile, getattr(mobile, measured.key)) for mobile in mobiles]
    if measured.optional and not (
        given if measured.cells else any(v is not None for _, v in given)
    ):
        return None
    shape = [subchannels] * measured.per_subchannel
    rows: list[Any] = []
    for mobile, values in given:
        if values is None and measured.missing is not None:
            rows.append(np.full(shape, measured.missing))
        elif measured.per_subchannel:
            rows.append(_row(values, subchannels, mobile, measured.key))
        else:
            rows.append(_number(values, mobile, measured.key))
    with np.errstate(over="ignore"):  # too large for float32: check() reports the infinity
        return np.array(rows, measured.dtype).reshape(-1, *shape)


def _number(value: object, mobile: Mobile, name: str) -> object:
    if not _is_number(value):
        raise InputError(
            f"mobile {quoted(mobile.id)}: {name} must be a number, not {quoted(value)}"
        )
    return value


def _row(values: object, subchannels: int, mobile: Mobile, name: str) -> Sequence[object]:
    """One number for each subchannel."""
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, list | tuple | range):
        raise InputError(
            f"mobile {quoted(mobile.id)}: {name} must be a list of numbers, not {quoted(values)}"
        )
    if len(values) != subchannels:
        raise InputError(
            f"mobile {quoted(mobile.id)} has {len(values)} {name} values, "
            f"but the frame has {subchannels} subchannels"
        )
    if not set(map(type, values)) <= {float, int}:
        for subchannel, value in enumerate(values):
            _number(value, mobile, f"{name}[{subchannel}]")
    return values
