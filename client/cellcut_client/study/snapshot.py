"""One frame of one drop under one scheme, to be looked at closely."""

from dataclasses import dataclass

from cellcut import Allocation, InputError
from cellcut.arrays import Floats
from cellcut_client.radio import World
from cellcut_client.radio.mobiles.placement import Placement
from cellcut_client.scenario import Scenario
from cellcut_client.study.drops import Trial


@dataclass(frozen=True)
class Snapshot:
    world: World
    scheme: str
    frame: int
    allocation: Allocation
    sinr_db: Floats  # [grant]

    @property
    def placement(self) -> Placement:
        return self.world.placements.at(self.frame)


def take_snapshot(scenario: Scenario, scheme: str, drop: int, frame: int) -> Snapshot:
    """Runs the frames before it too, because a scheme may remember them."""
    world = World(scenario, drop)
    trial = Trial(world, scheme)
    for number in range(frame + 1):
        _, allocation, outcome = trial.step(number)
    if trial.problem:
        raise InputError(trial.problem)
    return Snapshot(world, scheme, frame, allocation, outcome.sinr_db)
