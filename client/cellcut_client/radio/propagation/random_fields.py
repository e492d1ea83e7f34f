"""Random numbers that belong to a place or to a link, and so need not be stored."""

import numpy as np
from numpy.typing import NDArray

from cellcut.arrays import Floats, Ints
from cellcut_client.radio.topology.globe import Points

HashSeeds = NDArray[np.uint64]
Keys = NDArray[np.uint32]

_WAVES = 128  # not tuned: enough for the tests of the shadowing's correlation


class Field:
    """For each site, a Gaussian field over the map, with unit variance.

    Values d apart correlate as exp(-d / correlation_m); those of two sites are independent.
    Each field is a sum of plane waves, whose wave numbers follow the spectrum of that correlation.
    """

    def __init__(self, sites: int, correlation_m: float, rng: np.random.Generator) -> None:
        beyond = (np.arange(_WAVES) + 1 - rng.random(_WAVES)) / _WAVES  # one from each quantile
        per_metre = np.sqrt(1 / beyond**2 - 1) / correlation_m
        self._waves = per_metre * np.exp(2j * np.pi * rng.random(_WAVES))
        self._amplitudes = rng.standard_normal((2 * _WAVES, sites)) / np.sqrt(_WAVES)

    def at(self, positions: Points, sites: Ints) -> Floats:
        """[mobile, link], from positions [mobile] and sites [mobile, link]."""
        turns = (positions[:, None] * self._waves).real / (2 * np.pi)
        phase = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
        of_all_sites = np.hstack([np.cos(phase), np.sin(phase)]) @ self._amplitudes
        return np.take_along_axis(of_all_sites, sites, axis=1)


def hash_seeds(shape: int | tuple[int, ...], rng: np.random.Generator) -> HashSeeds:
    """One random odd number for each mobile, cell or site."""
    return rng.integers(2**64, size=shape, dtype=np.uint64) | np.uint64(1)


def link_keys(one_end: HashSeeds, other_end: HashSeeds) -> Keys:
    """32 random bits for each pair, by multiply-shift hashing."""
    return (one_end * other_end >> np.uint64(32)).astype(np.uint32)
