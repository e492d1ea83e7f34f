"""Logarithms and powers for the schemes' inner loops."""

from typing import Any

import numpy as np
from numpy import float32

from cellcut.arrays import OCTAVES_PER_DB
from cellcut.simd.jit import inner
from cellcut.simd.polynomials import evaluate, fit
from cellcut.simd.vectors import (
    Vector,
    floor,
    larger,
    octave,
    power_of_two,
    rough_log2,
    where,
    within_octave,
)

_LOWEST_OCTAVE = -126  # of a float32
_EXP2 = fit(np.exp2, 5)
_LOG2_1P_OVER_X = fit(lambda x: np.log2(1 + x) / x, 8)


@inner
def log2(x: Any) -> Any:
    """Of |x|, which is a vector or a number, within 0.002. It is always finite."""
    f = within_octave(x)
    return rough_log2(x) + f * (float32(0.4228) + f * (float32(-0.5791) + f * float32(0.1563)))


@inner
def log2_1p(x: Vector) -> Vector:
    """log2(1 + x) to six digits, however close to 0 the positive x is."""
    small = x < 1
    f = where(small, x, within_octave(1 + x))
    result: Vector = where(small, 0, octave(1 + x)) + f * evaluate(_LOG2_1P_OVER_X, f)
    return result


@inner
def from_db(level_db: Vector) -> Vector:
    """The power ratio, to five digits, from -370 to 380 dB."""
    octaves = larger(level_db * OCTAVES_PER_DB, _LOWEST_OCTAVE)
    ratio: Vector = power_of_two(floor(octaves)) * evaluate(_EXP2, octaves - floor(octaves))
    return ratio
