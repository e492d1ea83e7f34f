"""From an action to a plan."""

import numpy as np
from numpy.typing import ArrayLike

from cellcut import InputError, Plan, Roster, limits
from cellcut.arrays import Ints, Singles

BAND_SIZE = 9  # three of LTE's CQI subbands at 10 MHz, which gives three bands
_LEAST_SHARE = 0.01  # -20 dB, as in adaptive-sfr; less mutes the band


def bands_of(subchannels: int, band_size: int) -> Ints:
    """[subchannel]: its band."""
    limits.check_count(band_size, "band_size", 1, limits.MAX_SUBCHANNELS)
    return np.arange(subchannels) // band_size


def shares_of(action: ArrayLike, shape: tuple[int, ...]) -> Singles:
    """Raise InputError unless it is numbers from 0 to 1, in that shape."""
    try:
        share = np.asarray(action).astype(np.float32, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"an action is an array of numbers with shape {shape}") from None
    if share.shape != shape:
        axes = ", ".join(("cells", "bands")[-len(shape) :])
        raise InputError(f"the action has shape {share.shape}, but needs {shape}: {axes}")
    if not ((share >= 0) & (share <= 1)).all():
        raise InputError("each value of an action is a share of nominal power, from 0 to 1")
    return share


def plan_of(action: ArrayLike, roster: Roster, band: Ints) -> Plan:
    """action: [managed cell, band], shares of nominal power. Raise InputError at any other."""
    share = shares_of(action, (len(roster.managed_ids), int(band.max()) + 1))
    offset_db = np.where(share < _LEAST_SHARE, -np.inf, 10 * np.log10(share.clip(_LEAST_SHARE)))
    return Plan(roster.managed_ids, offset_db[:, band].astype(np.float32))
