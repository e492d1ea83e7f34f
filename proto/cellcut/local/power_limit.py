"""Keeps each cell within the power that it has, and on the steps that it can take."""

from dataclasses import replace

import numpy as np

from cellcut.allocation import Allocation
from cellcut.arrays import Floats, Ragged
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


def within_abilities(allocation: Allocation) -> Allocation:
    """Each grant goes to its cell's nearest step. Then, where a cell's grants add up to too much,
    all are lowered alike: to the next step below, or to the lowest, of which only some may fit.
    """
    allocation = _on_steps(allocation, downwards=False)
    if (excess := excess_db(allocation)) is None:
        return allocation
    lowered_dbm = allocation.power_dbm - excess[allocation.roster.anchor[allocation.mobile]]
    power_dbm = np.maximum(lowered_dbm, -MAX_ABS_DB).astype(np.float32)
    return _those_that_fit(_on_steps(replace(allocation, power_dbm=power_dbm), downwards=True))


def _on_steps(allocation: Allocation, downwards: bool) -> Allocation:
    roster = allocation.roster
    if roster.steps_db is None:
        return allocation
    nominal_dbm = roster.power_dbm[allocation.mobile]
    steps_db = roster.steps_db[roster.anchor[allocation.mobile]]  # [grant, step]
    above_db = steps_db - (allocation.power_dbm - nominal_dbm)[:, None]
    distance_db = np.abs(above_db) + 2 * MAX_ABS_DB * (downwards & (above_db > _ROUNDING_DB))
    step_db = steps_db[np.arange(len(allocation)), distance_db.argmin(axis=1)]
    power_dbm = np.where(np.isnan(step_db), allocation.power_dbm, nominal_dbm + step_db)
    return replace(allocation, power_dbm=power_dbm)


def _those_that_fit(allocation: Allocation) -> Allocation:
    """A cell that still exceeds its power leaves grants out, the joint ones last."""
    if (excess := excess_db(allocation)) is None:
        return allocation
    roster, kept = allocation.roster, np.ones(len(allocation), bool)
    alone = allocation.partners.lengths == 0
    for cell in np.flatnonzero(excess):
        grants = np.flatnonzero(roster.anchor[allocation.mobile] == cell)
        grants = grants[np.argsort(alone[grants], kind="stable")]
        sent_dbm = 10 * np.log10(allocation.power_mw[grants].cumsum())
        kept[grants] = sent_dbm <= roster.cell_power_dbm[cell] + _ROUNDING_DB
    if not alone[~kept].all():  # a partner would be left on its own
        allocation = replace(allocation, partners=Ragged.empty(len(allocation)))
    return allocation.take(np.flatnonzero(kept))
