"""How the taps of a delay line change from frame to frame.

Each tap is a sum of rays that arrive from all around the mobile (Clarke's model). A ray's direction
and phase are hashed from its link's key, not stored. So any frame can be computed on its own, in
any process, with one number of memory for each link.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32

from cellcut.arrays import Singles
from cellcut.simd.jit import inner, kernel
from cellcut.simd.polynomials import Coefficients, evaluate, fit
from cellcut_client.radio.propagation.random_fields import Keys

_RAYS = 16  # for each tap: one from each equal slice of a half circle, which the other half mirrors
_BLOCK = 1024  # links whose sums stay in the processor's cache together
# Phases are 32-bit fractions of a turn. They wrap exactly, so late frames lose no precision.
# A frame's Doppler step has only these bits for the fraction, and the others for whole turns.
# Random bits below them keep the fading from repeating until 2^32 frames have passed.
_STEP_BITS = 20
_FINE_BITS = 32 - _STEP_BITS


# cos(pi x) and sin(pi x) / x within 1e-4, times a ray's amplitude. They are polynomials in the
# square of x, which runs from -1 to 1 over a turn.
_COS = fit(lambda xx: np.cos(np.pi * np.sqrt(xx)) / np.sqrt(_RAYS), 4)
_SIN = fit(lambda xx: np.pi * np.sinc(np.sqrt(xx)) / np.sqrt(_RAYS), 4)


def _cos_in_slice(ray: int) -> Coefficients:
    return fit(lambda direction: np.cos(np.pi * (ray + direction / 2**16) / _RAYS), 2, 2**16)


_COS_IN_SLICE = np.array([_cos_in_slice(ray) for ray in range(_RAYS)], float32)


class Rays(NamedTuple):
    salts: Keys  # [tap, ray]
    steps: Singles  # [ray, 3]: the Doppler step, as a parabola over 2^16 directions in the slice
    fine_mask: int  # 0 if nothing moves

    @classmethod
    def of(cls, taps: int, doppler_per_frame: float) -> "Rays":
        steps = _COS_IN_SLICE * (doppler_per_frame * 2**_STEP_BITS)
        return cls(
            _salts(taps * _RAYS).reshape(taps, _RAYS),
            steps,
            2**_FINE_BITS - 1 if doppler_per_frame else 0,
        )

    def taps(self, keys: Keys, frame: int) -> tuple[Singles, Singles]:
        """The real and the imaginary parts, [tap, link], of taps with a mean power of 1."""
        return _taps(keys, *self, frame % 2**32)


@kernel
def _taps(
    keys: Keys, salts: Keys, steps: Singles, fine_mask: int, frames: int
) -> tuple[Singles, Singles]:
    shape = (len(salts), len(keys))
    re, im = np.zeros(shape, float32), np.zeros(shape, float32)
    phase = np.empty(_BLOCK, uint32)
    for first in range(0, len(keys), _BLOCK):
        some = keys[first : first + _BLOCK]
        for tap in range(len(salts)):
            x, y = re[tap, first : first + _BLOCK], im[tap, first : first + _BLOCK]
            for ray in range(_RAYS):
                _turn(phase, some, salts[tap, ray], steps[ray], uint32(fine_mask), uint32(frames))
                _add(x, y, phase)
    return re, im


@inner
def _turn(
    phase: Keys, keys: Keys, salt: uint32, step: Singles, fine_mask: uint32, frames: uint32
) -> None:
    """Give each link the phase of one ray, which has turned for so many frames."""
    a, b, c = step[0], step[1], step[2]
    for i in range(len(keys)):
        start = _hash(uint32(keys[i] ^ salt))
        direction = float32(int32(start & 0xFFFF))
        coarse = uint32(int32(a + direction * (b + direction * c)))
        phase[i] = (
            start + uint32(coarse << uint32(_FINE_BITS) | start >> uint32(16) & fine_mask) * frames
        )


@inner
def _add(re: Singles, im: Singles, phase: Keys) -> None:
    for i in range(len(re)):
        x = float32(int32(phase[i])) * float32(2**-31)
        re[i] += evaluate(_COS, x * x)
        im[i] += evaluate(_SIN, x * x) * x


@kernel
def _salts(count: int) -> Keys:
    return np.array([_hash(uint32(k + 1)) for k in range(count)], uint32)


@inner
def _hash(x: uint32) -> uint32:
    """MurmurHash3's 32-bit finalizer."""
    x = uint32(uint32(x ^ x >> 16) * uint32(0x85EBCA6B))
    x = uint32(uint32(x ^ x >> 13) * uint32(0xC2B2AE35))
    return uint32(x ^ x >> 16)
