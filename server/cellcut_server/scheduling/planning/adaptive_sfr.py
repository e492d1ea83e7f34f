"""`adaptive-sfr`: soft frequency reuse whose powers follow the mobiles and the load."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from cellcut import Frame, Plan
from cellcut.local.proportional_fair import PfSettings
from cellcut_server.scheduling.planning.load import LoadMeter
from cellcut_server.scheduling.planning.offsets import plan_of, powers_of
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.search import next_powers
from cellcut_server.scheduling.planning.utility import Aim
from cellcut_server.scheduling.plans import PERIOD_FRAMES, MakesPlans

_FEWEST_SUBBANDS = 3  # fewer would leave no room for reuse


@dataclass(frozen=True)
class AdaptiveSfrSettings(PfSettings):
    # 1 maximises the geometric mean of throughput. Less favours the mean, and more the weakest.
    fairness: Annotated[float, Interval(ge=0, le=3)] = 0.75
    # The share of its mobiles' throughput that a cell gives up, at most, to save all its power.
    power_price: Annotated[float, Interval(ge=0, le=10)] = 0.02
    least_gain: Annotated[float, Interval(ge=0, le=1)] = 0.01  # of throughput, for a change
    # How far rates lie below Shannon's bound. At 0, scheduling on fading regains what codes lose.
    shannon_gap_db: Annotated[float, Interval(ge=0, le=10)] = 0.0
    subband_size: Annotated[int, Interval(ge=0, le=1024)] = 0  # 0: as the CQI reports show it
    period_frames: Annotated[int, Interval(ge=1, le=10**6)] = PERIOD_FRAMES  # in `schedule`


class AdaptiveSfr(MakesPlans):
    def __init__(self, settings: AdaptiveSfrSettings, symbols_per_grant: float) -> None:
        super().__init__(settings, symbols_per_grant, settings.period_frames)
        self._settings = settings
        self._aim = Aim(settings.fairness, settings.power_price)
        self._load = LoadMeter(symbols_per_grant)
        self._subband_size = 0  # the greatest common divisor of the places where a CQI has changed

    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        roster, old = frame.roster, self._plan
        if old is None or old.subchannels != frame.subchannels:
            old, self._subband_size = Plan.full_power((), frame.subchannels), 0
        power = np.ones(roster.allowed.shape, np.float32)
        if roster.has_levels:
            load, subband_size = self._load.load(frame), self._subband_size_in(frame)
            problem = Problem.of(frame, load, subband_size, self._settings.shannon_gap_db)
            in_force, holds = powers_of(old, problem, roster)
            by_class = next_powers(
                problem, self._aim, in_force, holds, self._settings.least_gain, rng
            )
            power = by_class[:, problem.class_of]
        plan = plan_of(power, roster)
        same = plan.cell_ids == old.cell_ids and np.array_equal(plan.offset_db, old.offset_db)
        self._plan = old if same else plan  # what was derived from the old one stays valid
        return self._plan

    def _subband_size_in(self, frame: Frame) -> int:
        if frame.cqi is not None:
            borders = 1 + np.flatnonzero((frame.cqi[:, 1:] != frame.cqi[:, :-1]).any(axis=0))
            self._subband_size = int(np.gcd.reduce([self._subband_size, *borders]))
        is_telling = 0 < self._subband_size * (_FEWEST_SUBBANDS - 1) < frame.subchannels
        return self._settings.subband_size or (self._subband_size if is_telling else 1)
