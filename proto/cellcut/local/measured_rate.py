"""The rate that a report promises on each subchannel."""

import numpy as np

from cellcut.arrays import Singles
from cellcut.frame import Frame
from cellcut.rate import MAX_EFFICIENCY, SHANNON_GAP
from cellcut.simd.jit import kernel
from cellcut.simd.logarithms import from_db, log2_1p
from cellcut.simd.vectors import WIDTH, larger, load, smaller, store

_BLOCK = 256 * WIDTH  # 16 kB of float32, which stay in the L1 cache between the two loops


def measured_rate(frame: Frame) -> Singles:
    """[mobile, subchannel]: at nominal power, if the interference stays as it was measured."""
    rise_db = None if frame.noise_rise_db is None else frame.noise_rise_db.reshape(1, -1)
    return _rate(frame.snr_db.reshape(1, -1), rise_db).reshape(frame.snr_db.shape)


@kernel
def _rate(snr_db: Singles, noise_rise_db: Singles | None) -> Singles:
    """The fast twin of `cellcut.rate.efficiency`, from dB. One long row has no idle lanes."""
    rate = np.empty_like(snr_db)
    for first in range(0, snr_db.size, _BLOCK):
        block = range(first, min(first + _BLOCK, snr_db.size), WIDTH)
        # Two short loops run faster than one with a long chain of dependent steps.
        for k in block:
            sinr_db = load(snr_db, 0, k)
            if noise_rise_db is not None:
                sinr_db -= larger(load(noise_rise_db, 0, k), 0)
            store(rate, 0, k, from_db(sinr_db) * (1 / SHANNON_GAP))
        for k in block:
            store(rate, 0, k, smaller(log2_1p(load(rate, 0, k)), MAX_EFFICIENCY))
    return rate
