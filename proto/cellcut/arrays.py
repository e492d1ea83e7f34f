"""The array types that pass between modules, and conversions between dB and linear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complexfloating]

OCTAVES_PER_DB = np.float32(np.log2(10) / 10)


class Ragged(NamedTuple):
    """Rows of unequal length in two flat arrays, which numba kernels take as they are."""

    start: Ints  # [row + 1]: row r is items[start[r]:start[r + 1]]
    items: Ints

    @classmethod
    def from_lengths(cls, lengths: NDArray[np.integer] | Sequence[int], items: Ints) -> "Ragged":
        start = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, dtype=np.int64, out=start[1:])
        return cls(start, items)

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[int]]) -> "Ragged":
        items = np.array([item for row in rows for item in row], np.int64)
        return cls.from_lengths([len(row) for row in rows], items)

    @classmethod
    def empty(cls, rows: int) -> "Ragged":
        return cls(np.zeros(rows + 1, np.int64), np.zeros(0, np.int64))

    @classmethod
    def concatenated(cls, parts: Sequence["Ragged"]) -> "Ragged":
        """The rows of one part after those of another."""
        lengths = np.concatenate([part.lengths for part in parts])
        return cls.from_lengths(lengths, np.concatenate([part.items for part in parts]))

    @property
    def lengths(self) -> Ints:
        return self.start[1:] - self.start[:-1]

    @property
    def owners(self) -> Ints:
        """The row of each item."""
        return np.repeat(np.arange(len(self.start) - 1), self.lengths)

    def row(self, row: int) -> Ints:
        return self.items[self.start[row] : self.start[row + 1]]

    def positions(self, rows: Ints) -> Ints:
        """Where the items of these rows are in `items`, row after row."""
        if not len(self.items):
            return self.items
        firsts = self.start[rows]
        return ranges(firsts, self.start[1:][rows] - firsts)

    def take(self, rows: Ints) -> "Ragged":
        if not len(self.items):
            return Ragged.empty(len(rows))
        return Ragged.from_lengths(self.lengths[rows], self.items[self.positions(rows)])

    def differs_from(self, other: "Ragged") -> Bools:
        """[row]. Both have as many rows."""
        differs = self.lengths != other.lengths
        if len(self.items):
            owners = self.owners
            alike = np.flatnonzero(~differs[owners])  # the items of rows of equal length
            theirs = other.items[alike + (other.start - self.start)[owners[alike]]]
            differs[owners[alike[self.items[alike] != theirs]]] = True
        return np.asarray(differs)

    def keep(self, kept: Bools) -> "Ragged":
        """The same rows, without the items where `kept` is false."""
        kept_before = np.concatenate(([0], np.cumsum(kept)))
        return Ragged(kept_before[self.start], self.items[kept])


def ranges(firsts: Ints, lengths: Ints) -> Ints:
    """Runs of consecutive numbers, one run after the other."""
    shift = firsts - (np.cumsum(lengths) - lengths)
    numbers: Ints = np.repeat(shift, lengths) + np.arange(lengths.sum())
    return numbers


def linear(level_db: Singles, out: Singles | None = None) -> Singles:
    """The power ratios that these dB values stand for: in `out`, or in a new array."""
    ratio: Singles = np.multiply(level_db, OCTAVES_PER_DB, out=out)
    np.exp2(ratio, out=ratio)
    return ratio


def in_db(ratio: Singles) -> Singles:
    """The reverse. NumPy has SIMD for `log` on more processors than for `log10`."""
    level_db: Singles = np.log(ratio) * np.float32(10 / np.log(10))
    return level_db
