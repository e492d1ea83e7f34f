"""Rayleigh fading that is selective in frequency and evolves in time.

Each tap of a delay profile is a sum of rays that arrive from all around the mobile (Clarke's
model). A ray's direction and phase are hashed from its link's key, not stored. So any frame can be
computed on its own, in any process, with one number of memory for each link.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from cellcut.arrays import Complexes, Floats, Singles
from cellcut.jit import kernel
from cellcut.lanes import WIDTH, filled, load, store
from cellcut_client.radio.path_loss import LIGHT_M_PER_S

Keys = NDArray[np.uint32]

_RAYS = 16  # for each tap
_BLOCK = 1024  # links whose taps stay in the processor's cache together


class Profile(NamedTuple):
    """A tapped delay line."""

    delays_ns: tuple[float, ...]
    powers_db: tuple[float, ...]

    @property
    def powers(self) -> Floats:
        """[tap]: linear, and adding up to 1."""
        linear = 10 ** (np.array(self.powers_db) / 10)
        return np.asarray(linear / linear.sum())


# ITU-R M.1225
PROFILES = {
    "pedestrian-b": Profile((0, 200, 800, 1200, 2300, 3700), (0, -0.9, -4.9, -8.0, -7.8, -23.9)),
    "vehicular-a": Profile((0, 310, 710, 1090, 1730, 2510), (0, -1, -9, -10, -15, -20)),
}


def doppler_hz(speed_kmh: float, frequency_ghz: float) -> float:
    return speed_kmh / 3.6 * frequency_ghz * 1e9 / LIGHT_M_PER_S


class Fading:
    """The fading of any link, given its key: a random 32-bit number."""

    def __init__(self, profile: Profile, frequencies_hz: Floats, doppler_per_frame: float) -> None:
        """frequencies_hz: [subchannel, sample], where each subchannel's power is averaged."""
        delays_s = np.array(profile.delays_ns) * 1e-9
        turns = frequencies_hz[..., None] * delays_s
        # [subchannel, sample, tap]: what one tap adds to the response at one frequency.
        self.steering = (np.sqrt(profile.powers) * np.exp(-2j * np.pi * turns)).astype("c8")
        by_sample = self.steering.transpose(1, 2, 0).reshape(-1, len(frequencies_hz))
        self._steering_parts = by_sample.real.copy(), by_sample.imag.copy()
        self._doppler = doppler_per_frame

    def power(self, keys: Keys, mean: Singles, frame: int) -> Singles:
        """[link, subchannel]: each link's `mean` gain times beta of equation (2)."""
        return _power(
            keys, mean, *self._steering_parts, self.steering.shape[-1], self._doppler, frame
        )

    def taps(self, keys: Keys, frame: int) -> Complexes:
        """[link, tap], each of unit mean power. A link's response is its taps times `steering`."""
        re, im = _taps(keys, self.steering.shape[-1], self._doppler, frame)
        return np.ascontiguousarray((re + 1j * im).T)


@kernel
def _power(
    keys: Keys, mean: Singles, cos: Singles, sin: Singles, taps: int, doppler: float, frame: int
) -> Singles:
    """cos, sin: [sample x tap, subchannel], the two parts of the steering."""
    gain = np.empty((len(keys), cos.shape[1]), float32)
    for first in range(0, len(keys), _BLOCK):
        tap_re, tap_im = _taps(keys[first : first + _BLOCK], taps, doppler, frame)
        for i in range(tap_re.shape[1]):
            for n in range(0, cos.shape[1], WIDTH):
                power = filled(float32(0))
                for sample in range(0, len(cos), taps):
                    re = im = filled(float32(0))
                    for tap in range(taps):
                        c, s = load(cos, sample + tap, n), load(sin, sample + tap, n)
                        re += c * tap_re[tap, i] - s * tap_im[tap, i]
                        im += c * tap_im[tap, i] + s * tap_re[tap, i]
                    power += re * re + im * im
                store(gain, first + i, n, power * (mean[first + i] * float32(taps / len(cos))))
    return gain


@kernel
def _taps(keys: Keys, taps: int, doppler: float, frame: int) -> tuple[Singles, Singles]:
    """The real and the imaginary parts, [tap, link], of taps with unit mean power.

    Phases are 32-bit fractions of a turn. They wrap exactly, so late frames lose no precision.
    """
    re, im = np.zeros((taps, len(keys)), float32), np.zeros((taps, len(keys)), float32)
    phase = np.empty_like(keys)
    amplitude = float32(1 / math.sqrt(_RAYS))
    # The Doppler step has 20 bits for the fraction of a turn, and 11 for whole turns.
    step, frames = float32(doppler * 2**20), uint32(frame << 12)
    for tap in range(taps):
        for ray in range(_RAYS):
            salt = _hash(uint32(tap * _RAYS + ray + 1))
            # Three short loops run faster than one with a long chain of dependent steps.
            for i in range(len(keys)):
                phase[i] = _hash(uint32(keys[i] ^ salt))
            for i in range(len(keys)):
                # One ray from each equal slice of a half circle; the other half mirrors it.
                direction = uint32(uint32(ray << 16 | phase[i] & 0xFFFF) * uint32(2**15 // _RAYS))
                phase[i] += uint32(int32(step * _cos(direction))) * frames
            for i in range(len(keys)):
                re[tap, i] += amplitude * _cos(phase[i])
                im[tap, i] += amplitude * _cos(uint32(phase[i] - 2**30))
    return re, im


@kernel
def _hash(x: uint32) -> uint32:
    """MurmurHash3's 32-bit finalizer."""
    x = uint32(uint32(x ^ x >> 16) * uint32(0x85EBCA6B))
    x = uint32(uint32(x ^ x >> 13) * uint32(0xC2B2AE35))
    return uint32(x ^ x >> 16)


@kernel
def _cos(phase: uint32) -> float32:
    """cos(2 pi phase / 2^32), within 1e-5. Unlike math.cos, a polynomial can be vectorized."""
    x = float32(np.pi / 2) - abs(float32(int32(phase))) * float32(np.pi / 2**31)
    xx = x * x  # what follows is the Taylor series of sin x
    tail = float32(1 / 120) + xx * (float32(-1 / 5040) + xx * float32(1 / 362880))
    return x * (float32(1) + xx * (float32(-1 / 6) + xx * tail))
