"""A policy as a scheme."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from cellcut import Frame, Plan
from cellcut.arrays import Singles
from cellcut_client.gym.actions import BAND_SIZE, bands_of, plan_of
from cellcut_client.gym.observation import observe


class Policy(ABC):
    """Give it `act`, and it runs in `compare` and in `serve` on what it saw in the environment."""

    band_size = BAND_SIZE  # the environment's

    @abstractmethod
    def act(self, observation: Singles) -> ArrayLike:
        """From [cell, feature] to [cell, band]: shares of nominal power, from 0 to 1."""

    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        """What makes it a scheme."""
        band = bands_of(frame.subchannels, self.band_size)
        return plan_of(self.act(observe(frame, band)), frame.roster, band)
