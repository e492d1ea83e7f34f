"""The exact linear assignment, for use inside kernels, where scipy's cannot be called."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Ints, Singles
from cellcut.simd.jit import inner, kernel
from cellcut.simd.vectors import (
    WIDTH,
    filled,
    first_true,
    larger,
    load,
    lowest,
    padded,
    smaller,
    store,
    where,
)

# The rows of Workspace.by_column. The toll is the price. Once a column's distance is final, it
# moves to _SETTLED_AT, and its toll and distance are infinite.
_NUMBER, _PRICE, _TOLL, _DISTANCE, _SETTLED_AT, _REACHED_FROM = range(6)


class Workspace(NamedTuple):
    column_of: Ints  # [row]: the result
    row_of: Ints  # [column]
    by_column: Singles  # [6, column], in whole vectors


@kernel
def workspace(columns: int) -> Workspace:
    by_column = np.empty((6, padded(columns)), float32)
    for column in range(padded(columns)):
        by_column[_NUMBER, column] = column
    return Workspace(np.empty(columns, np.int64), np.empty(columns, np.int64), by_column)


@inner
def assign(value: Singles, rows: int, columns: int, work: Workspace) -> None:
    """Give each of the first rows another of the first columns, with the largest sum of values.

    value: [row, column], with minus infinity where a column is barred. An answer must exist.
    Each row is added along a shortest augmenting path (Jonker and Volgenant).

    Only whole vectors are written: reading one waits long for a single number stored into it.
    """
    column_of, row_of, by_column = work
    endless = filled(float32(np.inf))
    for n in range(0, columns, WIDTH):
        store(by_column, _PRICE, n, where(load(by_column, _NUMBER, n) < columns, 0, endless))
    row_of[:] = -1
    for new_row in range(rows):
        column = _cheapest(value, new_row, by_column, columns)
        if row_of[column] < 0:  # most rows need no search
            row_of[column], column_of[new_row] = new_row, column
            continue
        for n in range(0, columns, WIDTH):
            store(by_column, _TOLL, n, load(by_column, _PRICE, n))
            store(by_column, _SETTLED_AT, n, endless)
            store(by_column, _REACHED_FROM, n, filled(float32(new_row)))
        column_of[new_row], least = -1, by_column[_DISTANCE, column]
        while row_of[column] >= 0:
            row = row_of[column]
            offset = least - by_column[_PRICE, column] + value[row, column]
            least = _reach_on(value, row, offset, column, least, by_column, columns)
            column = _nearest(by_column, columns, least)

        for n in range(0, columns, WIDTH):
            rise = larger(least - load(by_column, _SETTLED_AT, n), 0)
            store(by_column, _PRICE, n, load(by_column, _PRICE, n) + rise)
        while column >= 0:
            row = row_of[column] = int(by_column[_REACHED_FROM, column])
            column_of[row], column = column, column_of[row]


@inner
def _cheapest(value: Singles, row: int, by_column: Singles, columns: int) -> int:
    """The row's best column at the present prices. It leaves what each costs in _DISTANCE."""
    least = filled(float32(np.inf))
    for n in range(0, columns, WIDTH):
        cost = load(by_column, _PRICE, n) - load(value, row, n)
        store(by_column, _DISTANCE, n, cost)
        least = smaller(cost, least)
    return _nearest(by_column, columns, float32(lowest(least)))


@inner
def _reach_on(
    value: Singles,
    row: int,
    offset: float32,
    column: int,
    distance: float32,
    by_column: Singles,
    columns: int,
) -> Any:
    """One step of Dijkstra's search: settle `column`, and shorten the ways that lead over its row.

    Returns the least distance of an open column.
    """
    least = filled(float32(np.inf))
    for n in range(0, columns, WIDTH):
        is_it = load(by_column, _NUMBER, n) == column
        toll = where(is_it, np.inf, load(by_column, _TOLL, n))
        known = where(is_it, np.inf, load(by_column, _DISTANCE, n))
        through_row = offset + (toll - load(value, row, n))
        via = where(through_row < known, row, load(by_column, _REACHED_FROM, n))
        store(by_column, _SETTLED_AT, n, where(is_it, distance, load(by_column, _SETTLED_AT, n)))
        store(by_column, _TOLL, n, toll)
        store(by_column, _REACHED_FROM, n, via)
        store(by_column, _DISTANCE, n, smaller(through_row, known))
        least = smaller(smaller(through_row, known), least)
    return float32(lowest(least))


@inner
def _nearest(by_column: Singles, columns: int, least: float32) -> int:
    """The first column at that distance."""
    column = 0
    for n in range(padded(columns) - WIDTH, -1, -WIDTH):
        lane = first_true(load(by_column, _DISTANCE, n) == least)
        column = n + lane if lane < WIDTH else column
    return column
