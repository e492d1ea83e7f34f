"""Sixteen numbers at a time, for kernels that work along a row of subchannels.

numba vectorizes long loops by itself, but leaves most of a row of 30 to scalar code. With these,
a kernel says `for n in range(0, subchannels, WIDTH)` and gets vector instructions on any processor.
Lanes take +, -, *, /, <, > and ==, with each other or with a number.

The bodies here say what each function means. In a kernel, `lanes_llvm` stands in for them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 16

Lanes = NDArray[Any]  # WIDTH floats, or as many truth values


def load(table: NDArray[Any], row: int, first: int) -> Lanes:
    """table[row, first:first + WIDTH], with zeros beyond the end of the row."""
    values = table[row, first : first + WIDTH]
    return np.pad(values, (0, WIDTH - len(values)))


def store(table: NDArray[Any], row: int, first: int, values: Lanes) -> None:
    """The reverse. What lies beyond the end of the row is left out."""
    table[row, first : first + WIDTH] = values[: table.shape[1] - first]


def filled(value: float | np.floating) -> Lanes:
    return np.full(WIDTH, value)


def widened(values: Lanes) -> Lanes:
    """From float32 to float64. Lanes of the two kinds do not mix."""
    return values.astype(float)


def where(condition: Lanes, chosen: Lanes | float | np.floating, other: Lanes | float) -> Lanes:
    """At least one of `chosen` and `other` must be lanes."""
    return np.where(condition, chosen, other)


def larger(a: Any, b: Any) -> Any:
    """Of lanes or of numbers. If either is NaN, it is `b`."""
    return np.where(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def lowest(values: Lanes) -> Any:
    return values.min()


def total(values: Lanes) -> Any:
    return values.sum()


def count(condition: Lanes) -> int:
    return int(np.count_nonzero(condition))


def place(condition: Lanes, skipped: int) -> int:
    """The next true lane after that many true ones: WIDTH if none is left, 0 if `skipped` < 0."""
    return count(np.cumsum(condition) <= skipped)


def octave(x: Any) -> Any:
    """The binary exponent of float32 lanes or of a number, as a float32."""
    return np.float32(np.frexp(np.float32(x))[1] - 1)


def within_octave(x: Any) -> Any:
    """From 0 to 1: |x| is (1 + within_octave(x)) * 2 ** octave(x)."""
    return 2 * np.abs(np.frexp(np.float32(x))[0]) - 1


def floor(values: Lanes) -> Lanes:
    return np.floor(values)


def power_of_two(octaves: Lanes) -> Lanes:
    """Of float32 lanes that hold whole numbers from -126 to 127."""
    return np.exp2(octaves)


def padded(subchannels: int) -> int:
    """The next whole number of lanes."""
    return -(-subchannels // WIDTH) * WIDTH
