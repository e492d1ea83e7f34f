"""Who is in the network: the part of a frame that seldom changes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles
from cellcut.errors import InputError
from cellcut.text.phrases import quoted

CENTER_POWER_DBM = 40.0
EDGE_POWER_DBM = 46.0
DEFAULT_ANTENNAS = 4


@dataclass(frozen=True)
class Cell:
    """The settings of one cell."""

    id: str
    antennas: int = DEFAULT_ANTENNAS  # the most mobiles that can share a subchannel by SDMA
    blocked_subchannels: Sequence[int] = ()


class Entry(NamedTuple):
    """One mobile of a roster, by name instead of by index."""

    id: str
    anchor: str
    neighbors: Sequence[str]
    edge: bool
    power_dbm: float | None
    sdma_with: Sequence[str]
    wideband_cells: Sequence[str]
    subband_cells: Sequence[str]


@dataclass(frozen=True, eq=False)
class Roster:
    """Mobiles and their diversity sets as arrays. Indices point into the two tuples of ids.

    Frames share one Roster object for as long as nothing in it changes, so whatever is derived
    from a roster can be kept until `frame.roster` is another object.
    """

    mobile_ids: tuple[str, ...]
    cell_ids: tuple[str, ...]  # sorted; includes cells that are only heard
    anchor: Ints  # [mobile]
    neighbors: Ragged  # mobile -> cells, never its anchor
    edge: Bools  # [mobile]
    power_dbm: Singles  # [mobile]
    sdma_with: Ragged  # mobile -> mobiles of its cell; always mutual
    wideband_cells: Ragged  # mobile -> cells, one for each value of Frame.wideband_inr_db
    subband_cells: Ragged  # mobile -> cells, one for each row of Frame.subband_inr_db
    antennas: Ints  # [cell]
    allowed: Bools  # [cell, subchannel]

    def __len__(self) -> int:
        return len(self.mobile_ids)

    @property
    def subchannels(self) -> int:
        return int(self.allowed.shape[1])

    @cached_property
    def layout(self) -> list[tuple[str, tuple[int, ...], np.dtype[Any]]]:
        """The name, shape and type of each array in a Frame of this roster."""
        mobiles, single = len(self), np.dtype(np.float32)
        return [
            ("snr_db", (mobiles, self.subchannels), single),
            ("wideband_inr_db", (len(self.wideband_cells.items),), single),
            ("subband_inr_db", (len(self.subband_cells.items), self.subchannels), single),
            ("noise_rise_db", (mobiles, self.subchannels), single),
            ("backlog_bytes", (mobiles,), np.dtype(float)),
        ]

    @cached_property
    def members(self) -> Ragged:
        """cell -> the mobiles that it anchors."""
        load = np.bincount(self.anchor, minlength=len(self.cell_ids))
        return Ragged.from_lengths(load, np.argsort(self.anchor, kind="stable"))

    @cached_property
    def serving_cells(self) -> Ints:
        """The cells that anchor at least one mobile."""
        return np.flatnonzero(self.members.lengths)

    @cached_property
    def crowded(self) -> bool:
        """Whether some cell has more mobiles than usable subchannels."""
        return bool((self.members.lengths > self.allowed.sum(axis=1)).any())

    @cached_property
    def mask_class(self) -> Ints:
        """[subchannel]: equal for subchannels that exactly the same serving cells may use."""
        columns = self.allowed[self.serving_cells].T
        classes: dict[bytes, int] = {}
        return np.array([classes.setdefault(column.tobytes(), len(classes)) for column in columns])

    @cached_property
    def mobile_index(self) -> dict[str, int]:
        return {mobile_id: mobile for mobile, mobile_id in enumerate(self.mobile_ids)}

    @cached_property
    def id_table(self) -> NDArray[np.object_]:
        """[2, mobile]: the id of each mobile, and of its anchor, for look-up by index array."""
        return np.array([self.mobile_ids, [self.cell_ids[c] for c in self.anchor.tolist()]], object)

    @cached_property
    def highest_dbm(self) -> Singles:
        """[cell]: the highest nominal power of its mobiles; minus infinity if it has none."""
        highest_dbm = np.full(len(self.cell_ids), -np.inf, np.float32)
        np.maximum.at(highest_dbm, self.anchor, self.power_dbm)
        return highest_dbm

    def same_as(self, other: "Roster") -> bool:
        """Whether the two are equal in every field."""

        def equal(a: object, b: object) -> bool:
            if isinstance(a, Ragged) and isinstance(b, Ragged):
                return equal(a.start, b.start) and equal(a.items, b.items)
            return np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b  # type: ignore[arg-type]

        return all(equal(getattr(self, f.name), getattr(other, f.name)) for f in fields(self))

    def full_power_mw(self) -> Floats:
        """[cell, subchannel]: that power, on every subchannel that the cell may use."""
        return np.asarray(self.allowed * 10 ** (self.highest_dbm[:, None].astype(float) / 10))

    def entries(self) -> list[Entry]:
        """[mobile]"""

        def named(listed: Ragged, ids: tuple[str, ...]) -> list[list[str]]:
            names = [ids[item] for item in listed.items.tolist()]
            return [names[first:last] for first, last in pairwise(listed.start.tolist())]

        return list(
            map(
                Entry,
                self.mobile_ids,
                [self.cell_ids[cell] for cell in self.anchor.tolist()],
                named(self.neighbors, self.cell_ids),
                self.edge.tolist(),
                self.power_dbm.tolist(),
                named(self.sdma_with, self.mobile_ids),
                named(self.wideband_cells, self.cell_ids),
                named(self.subband_cells, self.cell_ids),
            )
        )

    def cell_settings(self) -> list[Cell]:
        """The serving cells whose settings differ from the defaults."""
        special = (self.antennas != DEFAULT_ANTENNAS) | ~self.allowed.all(axis=1)
        return [
            Cell(self.cell_ids[c], int(self.antennas[c]), np.flatnonzero(~self.allowed[c]).tolist())
            for c in self.serving_cells[special[self.serving_cells]]
        ]

    def check_anchors(self, own_cells: Collection[str]) -> None:
        """Raise InputError if a mobile is anchored outside an agent's own cells."""
        for cell in self.serving_cells:
            if self.cell_ids[cell] not in own_cells:
                raise InputError(
                    f"mobile {quoted(self.mobile_ids[self.members.row(cell)[0]])}: anchor "
                    f"{quoted(self.cell_ids[cell])} is not one of this agent's cells"
                )
