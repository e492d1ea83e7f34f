"""What happened in a run with faults: every cell's every frame, and when each fault lasted."""

import os
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

# Shorter frames are a harder test, but a busy machine misses them even without faults.
FRAME_S = float(os.environ.get("FRAME_MS", 40)) / 1e3
SUBCHANNELS = 8


class Turn(NamedTuple):
    """One report of a cell, and the map that it then applied. Times are time.monotonic()."""

    cell: str
    process: int
    count: int  # of this cell's earlier reports in that process
    at: float
    frame: int
    mobiles: dict[str, float]  # each one's power_dbm, which differs from roster to roster
    waited: int  # how many more frames began before the map came
    map_frame: int
    grants: list[tuple[str, int, float]]  # mobile, subchannel, power_dbm
    coordinated: bool


class Episode(NamedTuple):
    """Faults that were drawn to overlap, from the start of the first to the end of the last."""

    faults: list[str]
    start: float
    end: float
    disturbed: set[str]  # the cells that cannot be coordinated meanwhile
    restarted: set[str]  # those that may have to connect anew


@dataclass
class History:
    turns: dict[str, list[Turn]] = field(default_factory=lambda: defaultdict(list))  # by cell
    episodes: list[Episode] = field(default_factory=list)

    def add(self, turn):
        """Keeps them in the order of their reports."""
        turns = self.turns[turn.cell]
        place = len(turns)
        while place and turns[place - 1].at > turn.at:
            place -= 1
        turns.insert(place, turn)
