"""What a cell does inside a power plan: proportional fair, on its own fresh reports."""

from dataclasses import replace

import numpy as np

from cellcut import Allocation, Frame, InputError, Plan, Roster
from cellcut.arrays import Bools, Singles
from cellcut.local.measured_rate import measured_rate
from cellcut.local.power_limit import within_abilities
from cellcut.local.proportional_fair import PfSettings, ProportionalFair


class WithinPlan:
    """Reports are at nominal power, as a CQI is, so the plan's offset is added to them.

    At full power it makes the grants that `pf` makes.
    """

    def __init__(self, settings: PfSettings, symbols_per_grant: float) -> None:
        self._pf = ProportionalFair(settings, symbols_per_grant)
        self._made_for: tuple[Plan | None, Roster] | None = None

    @property
    def unmet_guarantees(self) -> tuple[str, ...]:
        return self._pf.unmet_guarantees

    def schedule(self, frame: Frame, plan: Plan | None, rng: np.random.Generator) -> Allocation:
        """plan: None is full power."""
        if self._made_for != (plan, frame.roster):
            self._follow(plan, frame.roster)
        rate = measured_rate(replace(frame, snr_db=frame.snr_db + self._offset_db))
        rate *= self._may_get
        granted = self._pf.serve(frame, rate, self._pf.weights(frame, rate), self._usable, rng)
        offset_db = self._offset_db[granted.mobile, granted.subchannel]
        return within_abilities(replace(granted, power_dbm=granted.power_dbm + offset_db))

    def _follow(self, plan: Plan | None, roster: Roster) -> None:
        if plan is not None and plan.subchannels != roster.subchannels:
            raise InputError(
                f"the plan has {plan.subchannels} subchannels, but the frame {roster.subchannels}"
            )
        offset_db = (
            (plan or Plan.full_power((), roster.subchannels)).of_cells(roster.cell_ids).offset_db
        )
        self._usable: Bools = roster.allowed & (offset_db > -np.inf)
        self._may_get = self._usable[roster.anchor]
        self._offset_db: Singles = np.where(self._usable, offset_db, 0)[roster.anchor]
        self._made_for = plan, roster
