"""The rate that an SINR is good for: what schemes expect, and the radio's ideal link delivers."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

SHANNON_GAP = 2.0  # 3 dB
MAX_EFFICIENCY = 5.55  # 64-QAM at LTE's highest code rate
# One subchannel for one frame of the paper's: 28 subcarriers of 10.9375 kHz, for 5 ms.
DEFAULT_SYMBOLS_PER_GRANT = 1531.25

_Float = TypeVar("_Float", np.float32, np.float64)


def efficiency(sinr: NDArray[_Float], out: NDArray[_Float] | None = None) -> NDArray[_Float]:
    """Bits a symbol at a linear SINR: min(log2(1 + SINR / 2), 5.55)."""
    # log1p keeps a very weak mobile's rate above 0, so that fairness can still reach it.
    bits: NDArray[_Float] = np.multiply(sinr, 1 / SHANNON_GAP, out=out)
    np.log1p(bits, out=bits)
    bits *= 1 / math.log(2)
    return np.minimum(bits, MAX_EFFICIENCY, out=bits)
