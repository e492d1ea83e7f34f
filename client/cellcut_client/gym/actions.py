"""From an action to a plan."""

import numpy as np
from numpy.typing import ArrayLike

from cellcut import InputError, Plan, Roster, limits
from cellcut.arrays import Ints

BAND_SIZE = 9  # three of LTE's CQI subbands at 10 MHz, which gives three bands
_LEAST_SHARE = 0.01  # -20 dB, as in adaptive-sfr; less mutes the band


def bands_of(subchannels: int, band_size: int) -> Ints:
    """[subchannel]: its band."""
    limits.check_count(band_size, "band_size", 1, limits.MAX_SUBCHANNELS)
    return np.arange(subchannels) // band_size


def plan_of(action: ArrayLike, roster: Roster, band: Ints) -> Plan:
    """action: [managed cell, band], shares of nominal power. Raise InputError at any other."""
    shape = len(roster.managed_ids), int(band.max()) + 1
    try:
        share = np.array(action, np.float32)
    except (TypeError, ValueError):
        raise InputError(f"an action is an array of numbers with shape {shape}") from None
    if share.shape != shape:
        raise InputError(f"the action has shape {share.shape}, but needs {shape}: cells, bands")
    if not ((share >= 0) & (share <= 1)).all():
        raise InputError("each value of an action is a share of nominal power, from 0 to 1")
    offset_db = np.where(share < _LEAST_SHARE, -np.inf, 10 * np.log10(share.clip(_LEAST_SHARE)))
    return Plan(roster.managed_ids, offset_db[:, band].astype(np.float32))
