"""Schemes that can begin a frame before its reports come."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Bools

Finish = Callable[[Frame], Allocation]


class LooksAhead(ABC):
    """The coordinator takes the first step while it waits. That changes no result."""

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        return self.begin(frame.roster, frame.idle, rng)(frame)

    @abstractmethod
    def begin(self, roster: Roster, idle: Bools | None, rng: np.random.Generator) -> Finish:
        """Do what needs no measurements, and return the rest, which may never be called."""
