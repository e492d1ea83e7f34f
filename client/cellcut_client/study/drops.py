"""The unit of a study's work: some schemes on some drops."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cellcut import Allocation, Frame, Plan
from cellcut.arrays import Floats
from cellcut_client.figures.totals import Totals
from cellcut_client.radio import Outcome, Run, World
from cellcut_client.radio.backhaul import DelayLine, MapLine
from cellcut_client.scenario import Scenario
from cellcut_client.study.details import Columns, Details
from cellcut_client.study.own_schemes import OwnScheme
from cellcut_server.scheduling import Scheduler
from cellcut_server.scheduling.plugins import name_of
from cellcut_server.scheduling.schemes import WITHOUT_COORDINATOR


@dataclass(frozen=True)
class Batch:
    """Its result depends on nothing but these fields, so it can run in any process."""

    scenario: Scenario
    schemes: tuple[str, ...]
    drops: range
    own: Mapping[str, OwnScheme] = field(default_factory=dict)  # those that have no name to load by
    detailed_drops: int = 0  # those before this one keep each mobile's and cell's figures


@dataclass
class Measurement:
    """One scheme on one batch."""

    totals: Totals
    # One entry a drop:
    mean_sinr_db: list[float] = field(default_factory=list)
    throughput_mbps: list[Floats] = field(default_factory=list)  # [mobile]
    mobiles: list[Columns] = field(default_factory=list)  # of the detailed drops
    cells: list[Columns] = field(default_factory=list)
    handovers: int = 0  # in the measured frames
    # Of all frames:
    fallback_frames: int = 0
    problem: str = ""  # the first


Measurements = dict[str, Measurement]  # by scheme


class Trial:
    """One scheme on one drop, behind the scenario's backhaul."""

    def __init__(self, world: World, scheme: str, own: OwnScheme | None = None) -> None:
        self.scheduler = labelled_scheduler(world.scenario, scheme, own)
        self.problem = ""  # empty, or why the scheme failed in the latest frame
        self._run = Run(world)
        self._drop, self._period = world.drop, world.scenario.report_period_frames
        is_on_its_own = ((own and own.alias_of) or scheme) in WITHOUT_COORDINATOR
        self._delay = 0 if is_on_its_own else world.scenario.backhaul_frames
        self._maps, self._plans = MapLine(world.scenario), DelayLine[Plan]()
        self._full_power = Plan.full_power(world.roster.cell_ids, world.roster.subchannels)

    def report(self, frame: int) -> Frame:
        """What the scheme will be given in that step."""
        return self._run.report(frame)

    def step(self, frame: int) -> tuple[Frame, Allocation, Outcome]:
        report = self._run.report(frame)
        follow = self._follow_plans if self.scheduler.makes_plans else self._follow_maps
        allocation = follow(report, frame, draw_number(self._drop, frame))
        return report, allocation, self._run.transmit_unchecked(allocation)

    def _follow_maps(self, report: Frame, frame: int, number: int) -> Allocation:
        self._maps.send(self.scheduler.schedule(report, number), frame, self._delay)
        self.problem = self.scheduler.problem
        return self._maps.on_air(report, frame)[0]

    def _follow_plans(self, report: Frame, frame: int, number: int) -> Allocation:
        self.problem = ""
        if frame % self._period == 0:
            # The service draws by the number of the round, which counts from 1.
            plan = self.scheduler.plan(report, draw_number(self._drop, frame // self._period + 1))
            self._plans.send(plan, frame, self._delay)
            self.problem = self.scheduler.problem
        plan, _ = self._plans.newest(frame) or (self._full_power, 0)
        allocation = self.scheduler.schedule(report, number, plan=plan)
        self.problem = self.problem or self.scheduler.problem
        return allocation


def scheduler_for(scenario: Scenario, scheme: object) -> Scheduler:
    """With the scenario's seed, weights, size of a grant, and settings for this scheme."""
    return _scheduler(scenario, scheme, name_of(scheme))


def labelled_scheduler(scenario: Scenario, label: str, own: OwnScheme | None) -> Scheduler:
    """own: the scheme, unless the label is its name."""
    return _scheduler(scenario, label if own is None else own.fresh(), label)


def _scheduler(scenario: Scenario, scheme: object, label: str) -> Scheduler:
    by_name = scenario.schemes.get(scheme, {}) if isinstance(scheme, str) else {}
    return Scheduler(
        scheme,
        seed=scenario.seed,
        weights=scenario.weights,
        symbols_per_grant=scenario.carrier.symbols_per_grant,
        settings=by_name | scenario.schemes.get(label, {}),
    )


def draw_number(drop: int, frame: int) -> int:
    """The frame number that a scheme draws by: drop 0 as in the service, and no two drops alike."""
    return drop << 32 | frame


def run_batch(batch: Batch) -> Measurements:
    measurements = {scheme: Measurement(Totals.empty(batch.scenario)) for scheme in batch.schemes}
    for drop in batch.drops:
        _run_drop(World(batch.scenario, drop), batch, measurements)
    return measurements


def _run_drop(world: World, batch: Batch, measurements: Measurements) -> None:
    """Every scheme sees the same mobiles and the same fading."""
    frames = world.scenario.study.frames
    measured = range(frames // 2, frames)  # fairness and link adaptation settle before that
    trials = {scheme: Trial(world, scheme, batch.own.get(scheme)) for scheme in measurements}
    totals = {scheme: Totals.empty(world.scenario) for scheme in measurements}
    bits = {scheme: np.zeros(len(world.roster)) for scheme in measurements}
    details = {s: Details(world) for s in measurements if world.drop < batch.detailed_drops}
    anchor = world.roster.anchor
    for frame in range(frames):
        earlier, anchor = anchor, world.placements.at(frame).roster.anchor
        for scheme, measurement in measurements.items():
            report, allocation, outcome = trials[scheme].step(frame)
            if problem := trials[scheme].problem:
                measurement.fallback_frames += 1
                measurement.problem = measurement.problem or problem
            if frame in measured:
                totals[scheme].add(report, allocation, outcome)
                measurement.handovers += int(np.count_nonzero(anchor != earlier))
                bits[scheme] += np.bincount(allocation.mobile, outcome.bits, len(world.roster))
                if details:
                    details[scheme].add(report, allocation, outcome)

    microseconds = len(measured) * world.scenario.carrier.frame_ms * 1e3
    for scheme, measurement in measurements.items():
        measurement.totals += totals[scheme]
        measurement.mean_sinr_db.append(totals[scheme].sinr.mean)
        measurement.throughput_mbps.append(bits[scheme] / microseconds)
        if details:
            measurement.mobiles.append(details[scheme].mobiles(frames - 1))
            measurement.cells.append(details[scheme].cells())
