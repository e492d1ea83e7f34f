"""The cells that a scenario's samples name. Where their masts stand is not known."""

import numpy as np

from cellcut.arrays import Ints
from cellcut_client.radio.topology import globe
from cellcut_client.radio.topology.globe import Points
from cellcut_client.radio.topology.network import Network
from cellcut_client.scenario import Scenario

_GRID_M = 500.0  # between the cells of a log without positions
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))  # spreads any number of points evenly over a disc


class MeasuredNetwork(Network):
    """A cell's position is the middle of its samples, and serves only for pictures."""

    def __init__(self, scenario: Scenario) -> None:
        samples, self._scenario, self._origin = scenario.samples, scenario, None
        self.cell_ids = tuple(sorted(scenario.sampled_cells))
        self.index = {cell: k for k, cell in enumerate(self.cell_ids)}
        self.anchor: Ints = np.array([self.index[s.anchor] for s in samples])  # [sample]
        self.managed = np.bincount(self.anchor, minlength=len(self)) > 0
        self.site = np.arange(len(self))
        self.azimuth_deg = np.full(len(self), np.nan)
        self.limit_dbm = np.full(len(self), np.inf)
        self.power_dbm = np.full(len(self), scenario.power.edge_dbm)

        if on_globe := [(s.lat, s.lon) for s in samples if s.lat is not None]:
            self._origin = globe.middle_of(*np.array(on_globe, float).T)
        self.sample_positions = self.locate(samples)
        known = ~np.isnan(self.sample_positions)
        self.has_positions = bool(known.any())
        self.positions = self._middles(known)
        for cell in np.unique(self.anchor[~known]):
            lost = np.flatnonzero((self.anchor == cell) & ~known)
            self.sample_positions[lost] = self.positions[cell] + _GRID_M / 3 * _disc(len(lost))

    def _middles(self, known: np.ndarray) -> Points:
        """Serving cells without any position stand on a grid, to the east of the others."""
        anchor, places = self.anchor[known], self.sample_positions[known]
        counts, middles = np.bincount(anchor, minlength=len(self)), np.zeros(len(self), complex)
        np.add.at(middles, anchor, places / counts[anchor])
        lost = np.flatnonzero(self.managed & (counts == 0))
        row, column = np.divmod(np.arange(len(lost)), int(np.ceil(np.sqrt(len(lost) or 1))))
        corner = places[places.real.argmax()] + _GRID_M if len(places) else 0
        middles[lost] = corner + _GRID_M * (column - 1j * row)
        return middles


def _disc(count: int) -> Points:
    k = np.arange(count)
    return np.asarray(np.sqrt((k + 0.5) / count) * np.exp(1j * _GOLDEN_ANGLE * k))
