"""A running distribution of dB values, in constant memory."""

import math

import numpy as np

from cellcut.arrays import Floats, Ints

_STEP_DB = 0.01
_BINS = 30_000
_LOWEST_DB = -_STEP_DB * _BINS / 2


class Distribution:
    """The mean is exact. Percentiles are within 0.01 dB, between -150 and 150 dB."""

    def __init__(self) -> None:
        self.count = 0
        self.total = 0.0
        self._bins = np.zeros(_BINS, np.int64)

    def add(self, values_db: Floats) -> None:
        self.count += len(values_db)
        self.total += float(values_db.sum())
        np.add.at(self._bins, _bin(values_db), 1)

    def __add__(self, other: "Distribution") -> "Distribution":
        both = Distribution()
        both.count, both.total = self.count + other.count, self.total + other.total
        both._bins = self._bins + other._bins
        return both

    @property
    def mean(self) -> float:
        """NaN while it is empty."""
        return self.total / self.count if self.count else math.nan

    def percentile(self, percent: float) -> float:
        """NaN while it is empty."""
        if not self.count:
            return math.nan
        index = np.searchsorted(np.cumsum(self._bins), max(1, self.count * percent / 100))
        return _LOWEST_DB + (int(index) + 0.5) * _STEP_DB

    def count_below(self, bounds_db: Floats) -> Ints:
        return np.concatenate(([0], np.cumsum(self._bins)))[_bin(bounds_db + _STEP_DB / 2)]


def _bin(values_db: Floats) -> Ints:
    position = (values_db - _LOWEST_DB) / _STEP_DB
    return np.minimum(np.maximum(position, 0), _BINS - 1).astype(np.int64)
