"""A logarithm for the joint schemes' inner loops."""

from typing import Any

from numpy import float32

from cellcut.jit import inner
from cellcut.lanes import octave, within_octave


@inner
def log2(x: Any) -> Any:
    """Of |x|, which is lanes or a number, within 0.002. It is always finite."""
    f = within_octave(x)
    return octave(x) + f + f * (float32(1) - f) * (float32(0.4228) - float32(0.1563) * f)
