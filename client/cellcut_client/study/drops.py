"""The unit of a study's work: some schemes on some drops."""

from dataclasses import dataclass, field

import numpy as np

from cellcut.arrays import Floats
from cellcut_client.distribution import Distribution
from cellcut_client.radio import World
from cellcut_client.scenario import Scenario
from cellcut_server.scheduling import Scheduler


@dataclass(frozen=True)
class Batch:
    """Its result depends on nothing but these fields, so it can run in any process."""

    scenario: Scenario
    schemes: tuple[str, ...]
    drops: range
    frames: int  # of each drop


@dataclass
class Measurement:
    """One scheme on one batch."""

    sinr: Distribution = field(default_factory=Distribution)  # of all grants
    drop_mean_sinr_db: list[float] = field(default_factory=list)
    cooperating_grants: int = 0


def scheduler_for(scenario: Scenario, scheme: str) -> Scheduler:
    return Scheduler(scheme, seed=scenario.seed, weights=scenario.weights)


def run_batch(batch: Batch) -> dict[str, Measurement]:
    """Every scheme sees the same mobiles and the same fading."""
    schedulers = {scheme: scheduler_for(batch.scenario, scheme) for scheme in batch.schemes}
    measurements = {scheme: Measurement() for scheme in batch.schemes}
    for drop in batch.drops:
        world = World(batch.scenario, drop)
        sinr_db: dict[str, list[Floats]] = {scheme: [] for scheme in batch.schemes}
        for frame in range(batch.frames):
            channel = world.channel(frame)
            report = channel.report()
            for scheme, scheduler in schedulers.items():
                allocation = scheduler.schedule(report, draw_number(drop, frame))
                sinr_db[scheme].append(channel.sinr_db(allocation))
                measurements[scheme].cooperating_grants += int(
                    np.count_nonzero(allocation.partners.lengths)
                )
        for scheme, measurement in measurements.items():
            values = np.concatenate(sinr_db[scheme])
            measurement.sinr.add(values)
            measurement.drop_mean_sinr_db.append(float(values.mean()))
            schedulers[scheme].reset()
    return measurements


def draw_number(drop: int, frame: int) -> int:
    """The frame number that a scheme draws by: drop 0 as in the service, and no two drops alike."""
    return drop << 32 | frame
