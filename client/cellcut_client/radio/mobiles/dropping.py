"""Where a drop's mobiles stand, and which cells anchor them at first."""

import numpy as np

from cellcut import InputError
from cellcut.arrays import Floats, Ints
from cellcut_client.radio.propagation.loss import Locations
from cellcut_client.radio.propagation.path_loss import STREET_HEIGHT_M
from cellcut_client.radio.propagation.random_fields import hash_seeds
from cellcut_client.radio.propagation.reception import Receiver, Reception
from cellcut_client.radio.topology import hexagons
from cellcut_client.radio.topology.globe import Points, towards
from cellcut_client.radio.topology.network import SECTOR_WIDTH_DEG, Network
from cellcut_client.scenario import Scenario

COVERAGE_SNR_DB = -6.0  # about what the lowest CQI needs
# A mobile without coverage is drawn again: at first as before, and then ever nearer to the mast.
_ATTEMPTS, _PLAIN_ATTEMPTS, _CLOSING_IN = 60, 10, 0.85
_FLOOR_M = 3.0  # this and the next: TR 36.873, Table 6-1
_DEEPEST_INDOORS_M = 25.0


def drop_mobiles(
    scenario: Scenario, network: Network, receiver: Receiver, rng: np.random.Generator
) -> tuple[Locations, Reception, Ints]:
    """Their locations, what they receive there, and their anchors, by which they are sorted."""
    home = np.repeat(np.arange(len(network)), scenario.mobiles.per_cell)
    locations = _locations(home, scenario, network, rng)
    if not scenario.goes_by_level:
        return locations, receiver.measure(locations, home), home

    crowd = _hot_spot_of_each(len(home), scenario, rng)
    _gather(locations, np.arange(len(home)), crowd, scenario, network, rng)
    reception = receiver.measure(locations)
    least_dbm = 10 * np.log10(scenario.noise_mw) + COVERAGE_SNR_DB
    for attempt in range(_ATTEMPTS):
        lost = np.flatnonzero(reception.level_dbm.max(axis=1) < least_dbm)
        if not len(lost):
            order = np.argsort(reception.strongest, kind="stable")
            return locations.take(order), reception.take(order), reception.strongest[order]
        if attempt > _ATTEMPTS / 2:  # perhaps its own cell covers nothing
            home[lost] = rng.integers(len(network), size=len(lost))
        drawn = around(home[lost], scenario, network, rng, locations.depth_m[lost])
        masts, nearer = (
            network.positions[home[lost]],
            _CLOSING_IN ** max(attempt - _PLAIN_ATTEMPTS, 0),
        )
        locations.positions[lost] = masts + (drawn - masts) * nearer
        _gather(locations, lost, crowd, scenario, network, rng)
        reception = reception.updated(lost, receiver.measure(locations.take(lost)))
    where = (
        f"entry {crowd[lost].max() + 1} of hot_spots" if crowd[lost].max() >= 0 else "the network"
    )
    raise InputError(
        f"{where} has too little coverage: hardly any spot gets an SNR of {COVERAGE_SNR_DB:g} dB; "
        "check the positions, the powers and carrier.frequency_ghz"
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
    offsets = np.zeros(len(cells), complex)
    pending = np.arange(len(cells))
    while len(pending):
        squared = rng.uniform(inner_m[pending] ** 2, reach_m[pending] ** 2)
        turn, azimuth_deg = rng.random(len(pending)) - 0.5, network.azimuth_deg[cells[pending]]
        bearing_deg = np.where(
            np.isnan(azimuth_deg), 360 * turn, azimuth_deg + SECTOR_WIDTH_DEG * turn
        )
        offsets[pending] = np.sqrt(squared) * towards(bearing_deg)
        if not scenario.fills_hexagons:
            break
        pending = pending[~hexagons.in_hexagon(offsets[pending], scenario.layout.site_spacing_m)]
    return network.positions[cells] + offsets


def _hot_spot_of_each(mobiles: int, scenario: Scenario, rng: np.random.Generator) -> Ints:
    """[mobile]: the hot spot that it is in, or -1."""
    bounds = np.round(mobiles * np.cumsum([spot.share for spot in scenario.hot_spots]))
    crowd = bounds.searchsorted(rng.permutation(mobiles), side="right")
    return np.where(crowd < len(bounds), crowd, -1)


def _gather(
    locations: Locations,
    mobiles: Ints,
    crowd: Ints,
    scenario: Scenario,
    network: Network,
    rng: np.random.Generator,
) -> None:
    """Move those of `mobiles` that belong to a hot spot to a uniform position in it."""
    for k, spot in enumerate(scenario.hot_spots):
        within = mobiles[crowd[mobiles] == k]
        offsets = np.sqrt(rng.random(len(within))) * np.exp(2j * np.pi * rng.random(len(within)))
        locations.positions[within] = network.locate([spot]) + spot.radius_m * offsets


def _locations(
    cells: Ints, scenario: Scenario, network: Network, rng: np.random.Generator
) -> Locations:
    """Indoors, a mobile is on any floor of a building of 4 to 8 floors (3GPP TR 36.873)."""
    indoors = rng.random(len(cells)) < scenario.mobiles.indoor_share
    floor = rng.integers(rng.integers(4, 9, len(cells)))
    height_m = STREET_HEIGHT_M + indoors * floor * _FLOOR_M
    depth_m = indoors * rng.uniform(0, _DEEPEST_INDOORS_M, len(cells))
    positions = around(cells, scenario, network, rng, depth_m)
    return Locations(positions, height_m, indoors, depth_m, hash_seeds(len(cells), rng))
