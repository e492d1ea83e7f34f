"""The exact linear assignment, for use inside kernels, where scipy's cannot be called."""

from typing import NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Ints, Singles
from cellcut.simd.jit import inner, kernel
from cellcut.simd.reductions import find, least_of
from cellcut.simd.vectors import WIDTH, filled, load, padded, smaller, store, where

# The rows of Workspace.by_column.
_PRICE, _TOLL, _DISTANCE, _REACHED_FROM = range(4)


class Workspace(NamedTuple):
    column_of: Ints  # [row]: the result
    row_of: Ints  # [column]
    by_column: Singles  # [4, column]. The toll is the price, or infinite once a column is settled
    settled: Ints  # the columns whose distance is final, in that order
    settled_at: Singles  # their distances


@kernel
def workspace(columns: int) -> Workspace:
    return Workspace(
        np.empty(columns, np.int64),
        np.empty(columns, np.int64),
        np.empty((4, padded(columns)), float32),
        np.empty(columns, np.int64),
        np.empty(columns, float32),
    )


@inner
def assign(value: Singles, rows: int, work: Workspace) -> None:
    """Give each of the first `rows` rows a different column, with the largest sum of values.

    value: [row, column], with minus infinity where a column is barred. An answer must exist.
    Each row is added along a shortest augmenting path (Jonker and Volgenant).
    """
    column_of, row_of, by_column, settled, settled_at = work
    for column in range(by_column.shape[1]):
        by_column[_PRICE, column] = 0 if column < len(row_of) else np.inf
    row_of[:] = -1
    for new_row in range(rows):
        for n in range(0, len(row_of), WIDTH):
            store(by_column, _TOLL, n, load(by_column, _PRICE, n))
            store(by_column, _DISTANCE, n, filled(float32(np.inf)))
        column_of[new_row] = -1
        row, steps, offset = new_row, 0, float32(0)
        while row >= 0:
            _reach_on(value, row, offset, by_column)
            least = least_of(by_column, _DISTANCE)
            column = find(by_column, _DISTANCE, least, 0.0)
            by_column[_TOLL, column] = by_column[_DISTANCE, column] = np.inf
            settled[steps], settled_at[steps] = column, least
            steps += 1
            row = row_of[column]
            if row >= 0:
                offset = least - by_column[_PRICE, column] + value[row, column]

        for step in range(steps):
            by_column[_PRICE, settled[step]] += least - settled_at[step]
        while column >= 0:
            row = row_of[column] = int(by_column[_REACHED_FROM, column])
            column_of[row], column = column, column_of[row]


@inner
def _reach_on(value: Singles, row: int, offset: float32, by_column: Singles) -> None:
    """One step of Dijkstra's search: shorten the ways to the open columns that lead over `row`."""
    for n in range(0, value.shape[1], WIDTH):
        known, via = load(by_column, _DISTANCE, n), load(by_column, _REACHED_FROM, n)
        through_row = offset + (load(by_column, _TOLL, n) - load(value, row, n))
        store(by_column, _REACHED_FROM, n, where(through_row < known, row, via))
        store(by_column, _DISTANCE, n, smaller(through_row, known))
