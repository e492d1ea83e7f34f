"""A drop of measured levels: each mobile is one of the scenario's samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cellcut.arrays import Ints
from cellcut_client.radio.mobiles.placement import Placement
from cellcut_client.radio.mobiles.rostering import roster_of
from cellcut_client.radio.propagation.reception import Reception
from cellcut_client.radio.topology.measured import MeasuredNetwork
from cellcut_client.scenario import Scenario
from cellcut_client.scenario.sections import MobileClass


class SampledPlacements:
    """As `Placements`, for mobiles that never move. The mobile "s17" is the 17th sample."""

    def __init__(
        self,
        scenario: Scenario,
        network: MeasuredNetwork,
        classes: Sequence[MobileClass],
        rng: np.random.Generator,
    ) -> None:
        drawn = _draw(network.anchor, scenario.mobiles.per_cell, rng)
        reception = _reception(scenario, network, drawn)
        roster = roster_of(scenario, network, network.anchor[drawn], reception, classes)
        roster = replace(roster, mobile_ids=tuple(f"s{sample + 1}" for sample in drawn))
        self.first = Placement(roster, network.sample_positions[drawn], reception)

    def at(self, frame: int) -> Placement:
        return self.first

    shortly_before = at

    def skip_to(self, frame: int) -> None:
        pass


def _draw(anchor: Ints, per_cell: int, rng: np.random.Generator) -> Ints:
    """Up to that many of each cell's samples, sorted by cell and then as they were logged."""
    shuffled = np.lexsort((rng.random(len(anchor)), anchor))
    turn = np.arange(len(anchor)) - anchor[shuffled].searchsorted(anchor[shuffled])
    drawn = np.sort(shuffled[turn < per_cell])
    return drawn[np.argsort(anchor[drawn], kind="stable")]


def _reception(scenario: Scenario, network: MeasuredNetwork, drawn: Ints) -> Reception:
    """A sample that hears fewer cells than others fills its slots with cells of no level."""
    slots = scenario.cells_a_mobile
    cells, rsrp_dbm = np.empty((len(drawn), slots), int), np.empty((len(drawn), slots))
    for mobile, sample in enumerate(drawn):
        heard = {network.index[c]: dbm for c, dbm in scenario.samples[sample].rsrp_dbm.items()}
        silent = [cell for cell in range(slots) if cell not in heard][: slots - len(heard)]
        cells[mobile] = row = sorted([*heard, *silent])
        rsrp_dbm[mobile] = [heard.get(cell, -np.inf) for cell in row]
    level_dbm = rsrp_dbm + 10 * np.log10(scenario.carrier.subcarriers_per_subchannel)
    offsets = np.full(cells.shape, np.nan, complex)
    loss_db = network.power_dbm[cells] - level_dbm
    steady_mw = np.where(network.managed, 0, 10 ** (network.power_dbm / 10))
    steady = steady_mw if steady_mw.any() else None
    return Reception(cells, offsets, loss_db, level_dbm, np.zeros(len(drawn)), steady)
