"""Polynomials in the place of smooth functions, because kernels cannot vectorize libm's."""

from collections.abc import Callable
from typing import Any

from numpy import float32
from numpy.polynomial import Chebyshev, Polynomial

from cellcut.arrays import Floats
from cellcut.simd.jit import inner

Coefficients = tuple[float32, ...]  # its length is part of its type, so loops over it unroll


def fit(function: Callable[[Floats], Floats], degree: int, end: float = 1) -> Coefficients:
    """The coefficients, lowest first, of one that is close to `function` from 0 to `end`."""
    series = Chebyshev.interpolate(function, degree, domain=[0, end])
    return tuple(map(float32, series.convert(kind=Polynomial).coef))


@inner
def evaluate(coefficients: Coefficients, x: Any) -> Any:
    """At a vector or at a number, by Horner's rule."""
    result = coefficients[-1] * x + coefficients[-2]
    for k in range(len(coefficients) - 3, -1, -1):
        result = result * x + coefficients[k]
    return result
