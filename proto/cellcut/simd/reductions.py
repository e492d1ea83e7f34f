"""The least value of a row, and where it is."""

from typing import Any

from cellcut.simd.jit import inner
from cellcut.simd.vectors import WIDTH, count, load, lowest, place, smaller


@inner
def least_of(table: Any, row: int) -> Any:
    """The table's width must be a multiple of WIDTH."""
    least = load(table, row, 0)
    for n in range(WIDTH, table.shape[1], WIDTH):
        least = smaller(load(table, row, n), least)
    return lowest(least)


@inner
def find(table: Any, row: int, value: Any, tie: float) -> int:
    """Where the row holds `value`. `tie`, from 0 to below 1, picks among several such columns."""
    skipped = column = 0
    if tie:
        for n in range(0, table.shape[1], WIDTH):
            skipped += count(load(table, row, n) == value)
        skipped = int(tie * skipped)
    for n in range(0, table.shape[1], WIDTH):
        column += place(load(table, row, n) == value, skipped)
        skipped -= count(load(table, row, n) == value)
    return column
