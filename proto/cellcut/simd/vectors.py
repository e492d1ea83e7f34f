"""SIMD vectors of sixteen lanes, for kernels that work along a row of subchannels.

numba vectorizes long loops by itself, but leaves most of a row of 30 to scalar code. With these,
a kernel says `for n in range(0, subchannels, WIDTH)` and gets vector instructions on any processor.
Vectors take +, -, *, /, <, > and ==, with each other or with a number.

The bodies here say what each function means. In a kernel, `vectors_llvm` stands in for them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 16

Vector = NDArray[Any]  # WIDTH floats, or as many truth values


def load(table: NDArray[Any], row: int, first: int) -> Vector:
    """table[row, first:first + WIDTH], with zeros beyond the end of the row."""
    values = table[row, first : first + WIDTH]
    return np.pad(values, (0, WIDTH - len(values)))


def store(table: NDArray[Any], row: int, first: int, values: Vector) -> None:
    """The reverse. What lies beyond the end of the row is left out."""
    table[row, first : first + WIDTH] = values[: table.shape[1] - first]


def filled(value: float | np.floating) -> Vector:
    return np.full(WIDTH, value)


def widened(values: Vector) -> Vector:
    """From float32 to float64. Vectors of the two kinds do not mix."""
    return values.astype(float)


def where(condition: Vector, chosen: Vector | float | np.floating, other: Vector | float) -> Vector:
    """At least one of `chosen` and `other` must be a vector."""
    return np.where(condition, chosen, other)


def larger(a: Any, b: Any) -> Any:
    """Of vectors or of numbers. If either is NaN, it is `b`."""
    return np.where(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def lowest(values: Vector) -> Any:
    return values.min()


def total(values: Vector) -> Any:
    return values.sum()


def count(condition: Vector) -> int:
    return int(np.count_nonzero(condition))


def first_true(condition: Vector) -> int:
    """Its lane; WIDTH if there is none."""
    return int(np.append(condition, True).argmax())


def place(condition: Vector, skipped: int) -> int:
    """The next true lane after that many true ones: WIDTH if none is left, 0 if `skipped` < 0."""
    return count(np.cumsum(condition) <= skipped)


def octave(x: Any) -> Any:
    """The binary exponent of a float32 vector or of a number, as a float32."""
    return np.float32(np.frexp(np.float32(x))[1] - 1)


def within_octave(x: Any) -> Any:
    """From 0 to 1: |x| is (1 + within_octave(x)) * 2 ** octave(x)."""
    return 2 * np.abs(np.frexp(np.float32(x))[0]) - 1


def rough_log2(x: Any) -> Any:
    """octave(x) + within_octave(x), in fewer steps and to 0.00002."""
    return octave(x) + within_octave(x)


def floor(values: Vector) -> Vector:
    return np.floor(values)


def power_of_two(octaves: Vector) -> Vector:
    """Of a float32 vector that holds whole numbers from -126 to 127."""
    return np.exp2(octaves)


def padded(subchannels: int) -> int:
    """The next multiple of WIDTH."""
    return -(-subchannels // WIDTH) * WIDTH
