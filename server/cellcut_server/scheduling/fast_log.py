"""A logarithm for the joint schemes' inner loops."""

import numpy as np
from numpy import float32

from cellcut.jit import kernel


@kernel
def log2(x: float | float32) -> float32:
    """Of |x|, within 0.002. Unlike math.log2 it can be vectorized, and is always finite."""
    bits = float32(x).view(np.int32) & 0x7FFFFFFF
    # A float's bits are its logarithm, but for a bend within each octave.
    f = float32(np.int32(bits & 0x7FFFFF)) * float32(2**-23)
    bend = f * (float32(1) - f) * (float32(0.4228) - float32(0.1563) * f)
    return float32(np.int32(bits - 0x3F800000)) * float32(2**-23) + bend
