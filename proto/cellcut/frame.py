"""A frame: all that a scheme may know about the network."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellcut import limits
from cellcut.arrays import Bools, Floats, Ragged, Singles, linear
from cellcut.errors import InputError
from cellcut.roster import Cell, Entry, Roster
from cellcut.roster_builder import build_roster
from cellcut.text.phrases import quoted

Numbers = Sequence[float] | NDArray[np.floating]


@dataclass(frozen=True)
class Mobile:
    """One mobile's report, in plain values. The fields are those of the JSON form."""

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
    snr_db: Singles  # [mobile, subchannel]
    wideband_inr_db: Singles | None = None  # [wideband_cells item]
    subband_inr_db: Singles | None = None  # [subband_cells item, subchannel]
    noise_rise_db: Singles | None = None  # [mobile, subchannel]; 0 where not measured
    backlog_bytes: Floats | None = None  # [mobile]; infinite for a full buffer

    @classmethod
    def from_mobiles(
        cls, mobiles: Iterable[Mobile], subchannels: int, cells: Sequence[Cell] = ()
    ) -> "Frame":
        """Raise InputError, naming the mobile and the field, if anything is wrong."""
        mobiles = list(mobiles)
        roster = build_roster([_entry(mobile) for mobile in mobiles], subchannels, cells)

        def table(name: str, rows: Sequence[tuple[Mobile, object]]) -> Singles:
            checked = [_row(values, subchannels, mobile, name) for mobile, values in rows]
            return _single(checked).reshape(-1, subchannels)

        levels = [(mobile, level) for mobile in mobiles for level in mobile.inr_db.values()]
        wideband = [level for _, level in levels if _is_number(level)]
        subband = [(mobile, level) for mobile, level in levels if not _is_number(level)]
        noise_rise_db = backlog_bytes = None
        if any(mobile.noise_rise_db is not None for mobile in mobiles):
            quiet = np.zeros(subchannels)
            rises = [(m, quiet if m.noise_rise_db is None else m.noise_rise_db) for m in mobiles]
            noise_rise_db = table("noise_rise_db", rises)
        if any(mobile.backlog_bytes is not None for mobile in mobiles):
            backlog_bytes = np.array([_backlog_bytes(mobile) for mobile in mobiles])
        frame = cls(
            roster,
            table("snr_db", [(mobile, mobile.snr_db) for mobile in mobiles]),
            _single(wideband) if wideband else None,
            table("inr_db", subband) if subband else None,
            noise_rise_db,
            backlog_bytes,
        )
        frame.check()
        return frame

    @property
    def subchannels(self) -> int:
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
        for name, shape, dtype in self.roster.layout:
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
        self._check_db("snr_db", self.snr_db)
        if self.wideband_inr_db is not None:
            self._check_db("inr_db", self.wideband_inr_db, self.roster.wideband_cells)
        if self.subband_inr_db is not None:
            self._check_db("inr_db", self.subband_inr_db, self.roster.subband_cells)
        if self.noise_rise_db is not None:
            self._check_db("noise_rise_db", self.noise_rise_db)
        if self.backlog_bytes is not None and not (self.backlog_bytes >= 0).all():
            mobile = np.argmin(self.backlog_bytes >= 0)
            raise InputError(
                f"mobile {quoted(self.roster.mobile_ids[mobile])}: backlog_bytes is "
                f"{self.backlog_bytes[mobile]:g}, but must be 0 or more"
            )

    def _check_db(self, name: str, values: Singles, cells: Ragged | None = None) -> None:
        if max(values.max(initial=0), -values.min(initial=0)) <= limits.MAX_ABS_DB:
            return
        position = np.argwhere(~(np.abs(values) <= limits.MAX_ABS_DB))[0]
        mobile = row = position[0]
        if cells is not None:
            mobile = cells.owners[row]
            name += f"[{quoted(self.roster.cell_ids[cells.items[row]])}]"
        name += "".join(f"[{subchannel}]" for subchannel in position[1:])
        value = f"{values[tuple(position)]:g}".replace("nan", "NaN")
        raise InputError(
            f"mobile {quoted(self.roster.mobile_ids[mobile])}: {name} is {value}, "
            f"but must be from {-limits.MAX_ABS_DB:g} to {limits.MAX_ABS_DB:g}"
        )


def _is_number(value: object) -> bool:
    return isinstance(value, float | Real) and not isinstance(value, bool)


def _single(values: Sequence[object]) -> Singles:
    with np.errstate(over="ignore"):  # too large for float32: check() reports the infinity
        return np.array(values, np.float32)


def _entry(mobile: Mobile) -> Entry:
    if not isinstance(mobile, Mobile):
        raise InputError(f"a report is a list of Mobile objects, not of {type(mobile).__name__}")
    if not isinstance(mobile.inr_db, Mapping):
        raise InputError(f"mobile {quoted(mobile.id)}: inr_db must map cell ids to levels")
    return Entry(
        mobile.id,
        mobile.anchor,
        mobile.neighbors,
        mobile.edge,
        mobile.power_dbm,
        mobile.sdma_with,
        [cell for cell, level in mobile.inr_db.items() if _is_number(level)],
        [cell for cell, level in mobile.inr_db.items() if not _is_number(level)],
    )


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
            if not _is_number(value):
                raise InputError(
                    f"mobile {quoted(mobile.id)}: {name}[{subchannel}] must be a number, "
                    f"not {quoted(value)}"
                )
    return values


def _backlog_bytes(mobile: Mobile) -> float:
    if mobile.backlog_bytes is None:
        return math.inf
    if not _is_number(mobile.backlog_bytes):
        raise InputError(
            f"mobile {quoted(mobile.id)}: backlog_bytes must be a number, "
            f"not {quoted(mobile.backlog_bytes)}"
        )
    return float(mobile.backlog_bytes)
