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
        self._doppler = doppler_per_frame

    def power(self, keys: Keys, mean: Singles, frame: int) -> Singles:
        """[subchannel, link]: each link's `mean` gain times beta of equation (2)."""
        gain = np.zeros((len(self.steering), len(keys)), float32)
        _add_power(gain, keys, mean, self.steering, self._doppler, frame)
        return gain

    def taps(self, keys: Keys, frame: int) -> Complexes:
        """[link, tap], each of unit mean power. A link's response is its taps times `steering`."""
        re, im = _taps(keys, self.steering.shape[-1], self._doppler, frame)
        return np.ascontiguousarray((re + 1j * im).T)


@kernel
def _add_power(
    gain: Singles,
    keys: Keys,
    mean: Singles,
    steering: Complexes,
    doppler: float,
    frame: int,
) -> None:
    subchannels, samples, taps = steering.shape
    for first in range(0, len(keys), _BLOCK):
        block = slice(first, first + _BLOCK)
        tap_re, tap_im = _taps(keys[block], taps, doppler, frame)
        links = tap_re.shape[1]
        scale = mean[block] / float32(samples)
        re, im = np.empty(links, float32), np.empty(links, float32)
        for n in range(subchannels):
            row = gain[n, block]
            for sample in range(samples):
                re[:], im[:] = 0, 0
                for tap in range(taps):
                    s = steering[n, sample, tap]
                    for i in range(links):
                        re[i] += s.real * tap_re[tap, i] - s.imag * tap_im[tap, i]
                        im[i] += s.real * tap_im[tap, i] + s.imag * tap_re[tap, i]
                for i in range(links):
                    row[i] += scale[i] * (re[i] * re[i] + im[i] * im[i])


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
