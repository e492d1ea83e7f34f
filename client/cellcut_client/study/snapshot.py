"""One frame of one drop under one scheme, to be looked at closely."""

from dataclasses import dataclass

from cellcut import Allocation
from cellcut.arrays import Floats
from cellcut_client.radio import World
from cellcut_client.scenario import Scenario
from cellcut_client.study.drops import draw_number, scheduler_for


@dataclass(frozen=True)
class Snapshot:
    world: World
    scheme: str
    frame: int
    allocation: Allocation
    sinr_db: Floats  # [grant]


def take_snapshot(scenario: Scenario, scheme: str, drop: int, frame: int) -> Snapshot:
    """Runs the frames before it too, because a scheme may remember them."""
    world, scheduler = World(scenario, drop), scheduler_for(scenario, scheme)
    for number in range(frame + 1):
        channel = world.channel(number)
        allocation = scheduler.schedule(channel.report(), draw_number(drop, number))
    return Snapshot(world, scheme, frame, allocation, channel.sinr_db(allocation))
