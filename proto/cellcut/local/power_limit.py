"""Keeps each cell within the power that it has."""

from dataclasses import replace

import numpy as np

from cellcut.allocation import Allocation
from cellcut.arrays import Floats
from cellcut.limits import MAX_ABS_DB

_ROUNDING_DB = 1e-4  # what float32 powers may add up to beyond an evenly split limit


def excess_db(allocation: Allocation) -> Floats | None:
    """[cell]: how far the sum of its grants is above its `power_dbm`. None if no cell's is."""
    roster = allocation.roster
    if not roster.limits_power:
        return None
    sent_mw = np.bincount(
        roster.anchor[allocation.mobile], allocation.power_mw, len(roster.cell_ids)
    )
    with np.errstate(divide="ignore"):
        excess = 10 * np.log10(sent_mw) - roster.cell_power_dbm
    return np.where(excess > _ROUNDING_DB, excess, 0) if (excess > _ROUNDING_DB).any() else None


def within_power(allocation: Allocation) -> Allocation:
    """Where a cell's grants add up to too much, all of them are lowered alike."""
    if (excess := excess_db(allocation)) is None:
        return allocation
    power_dbm = allocation.power_dbm - excess[allocation.roster.anchor[allocation.mobile]]
    return replace(allocation, power_dbm=np.maximum(power_dbm, -MAX_ABS_DB).astype(np.float32))
