"""Where a drop's mobiles stand, and which cells anchor them at first."""

import numpy as np

from cellcut import InputError
from cellcut.arrays import Floats, Ints
from cellcut_client.globe import Points, towards
from cellcut_client.radio import geometry
from cellcut_client.radio.fields import secrets
from cellcut_client.radio.network import SECTOR_WIDTH_DEG, Network
from cellcut_client.radio.path_loss import STREET_HEIGHT_M
from cellcut_client.radio.propagation import Spots
from cellcut_client.radio.reception import Receiver, Reception
from cellcut_client.scenario import Scenario

COVERAGE_SNR_DB = -6.0  # about what the lowest CQI needs
_ATTEMPTS = 40
_FLOOR_M = 3.0
_DEEPEST_INDOORS_M = 25.0


def drop_mobiles(
    scenario: Scenario, network: Network, receiver: Receiver, rng: np.random.Generator
) -> tuple[Spots, Reception, Ints]:
    """Their spots, what they receive there, and their anchors, by which they are sorted."""
    home = np.repeat(np.arange(len(network)), scenario.mobiles.per_cell)
    if not scenario.goes_by_level:
        spots = _spots(home, scenario, network, rng)
        return spots, receiver.measure(spots, home), home

    crowd = _hot_spot_of_each(len(home), scenario, rng)

    def draw(mobiles: Ints) -> Spots:
        spots = _spots(home[mobiles], scenario, network, rng)
        for k, spot in enumerate(scenario.hot_spots):
            count = np.count_nonzero(within := crowd[mobiles] == k)
            offsets = np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
            spots.positions[within] = network.locate([spot]) + spot.radius_m * offsets
        return spots

    spots = draw(np.arange(len(home)))
    reception = receiver.measure(spots)
    least_dbm = 10 * np.log10(scenario.noise_mw) + COVERAGE_SNR_DB
    for _ in range(_ATTEMPTS):
        uncovered = np.flatnonzero(reception.level_dbm.max(axis=1) < least_dbm)
        if not len(uncovered):
            order = np.argsort(reception.strongest, kind="stable")
            return spots.take(order), reception.take(order), reception.strongest[order]
        home[uncovered] = rng.integers(len(network), size=len(uncovered))
        again = draw(uncovered)
        for column, values in zip(spots, again, strict=True):
            column[uncovered] = values
        reception = reception.updated(uncovered, receiver.measure(again))
    lost = crowd[uncovered].max()
    raise InputError(
        f"{f'entry {lost + 1} of hot_spots' if lost >= 0 else 'the network'} has too little "
        f"coverage: hardly any spot gets an SNR of {COVERAGE_SNR_DB:g} dB"
    )


def around(
    cells: Ints,
    scenario: Scenario,
    network: Network,
    rng: np.random.Generator,
    depth_m: Floats | float = 0.0,
) -> Points:
    """A uniform position for each of `cells`: in its disc, its site's hexagon, or its sector.

    depth_m: how far indoors each is. The least distance holds for its wall (TR 36.873, Table 6-1).
    """
    reach_m, least_m = network.reach_m[cells], scenario.mobiles.min_distance_m
    inner_m = np.minimum(least_m + depth_m, np.maximum(least_m, reach_m / 2))
    by_hexagon = not scenario.cells and (
        scenario.mobiles.region != "disc" or scenario.goes_by_level
    )
    offsets = np.zeros(len(cells), complex)
    pending = np.arange(len(cells))
    while len(pending):
        squared = rng.uniform(inner_m[pending] ** 2, reach_m[pending] ** 2)
        turn, azimuth_deg = rng.random(len(pending)) - 0.5, network.azimuth_deg[cells[pending]]
        bearing_deg = np.where(
            np.isnan(azimuth_deg), 360 * turn, azimuth_deg + SECTOR_WIDTH_DEG * turn
        )
        offsets[pending] = np.sqrt(squared) * towards(bearing_deg)
        if not by_hexagon:
            break
        pending = pending[~geometry.in_hexagon(offsets[pending], scenario.layout.site_spacing_m)]
    return network.positions[cells] + offsets


def _hot_spot_of_each(mobiles: int, scenario: Scenario, rng: np.random.Generator) -> Ints:
    """[mobile]: the hot spot that it is in, or -1."""
    bounds = np.round(mobiles * np.cumsum([spot.share for spot in scenario.hot_spots]))
    crowd = bounds.searchsorted(rng.permutation(mobiles), side="right")
    return np.where(crowd < len(bounds), crowd, -1)


def _spots(cells: Ints, scenario: Scenario, network: Network, rng: np.random.Generator) -> Spots:
    """Indoors, a mobile is on any floor of a building of 4 to 8 floors (3GPP TR 36.873)."""
    indoors = rng.random(len(cells)) < scenario.mobiles.indoor_share
    floor = rng.integers(rng.integers(4, 9, len(cells)))
    height_m = STREET_HEIGHT_M + indoors * floor * _FLOOR_M
    depth_m = indoors * rng.uniform(0, _DEEPEST_INDOORS_M, len(cells))
    positions = around(cells, scenario, network, rng, depth_m)
    return Spots(positions, height_m, indoors, depth_m, secrets(len(cells), rng))
