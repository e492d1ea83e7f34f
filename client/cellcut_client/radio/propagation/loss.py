"""What is lost between a cell and a mobile, before fading."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from cellcut.arrays import Bools, Floats, Ints
from cellcut_client.radio.propagation.antenna_pattern import sector_gain_db
from cellcut_client.radio.propagation.path_loss import URBAN_MODELS, Path, Shadowing
from cellcut_client.radio.propagation.random_fields import Field, HashSeeds, hash_seeds, link_keys
from cellcut_client.radio.topology.globe import Points, towards
from cellcut_client.radio.topology.network import Network
from cellcut_client.scenario import Scenario

# TR 38.901, Table 7.4.3-3: the building loss that it keeps from TR 36.873.
_WALL_DB, _INDOOR_DB_PER_M = 20.0, 0.5
_INDOOR_SHADOWING = Shadowing(7, 7)
_PLAIN_SHADOWING = Shadowing(0, 50)  # of the log-distance model
_SIGHT_CORRELATION_M = 50.0  # TR 38.901, Table 7.6.3.1-2
_NEAREST_M = 10.0  # where the urban models begin


class Locations(NamedTuple):
    """Where mobiles are. All are [mobile]."""

    positions: Points
    height_m: Floats
    indoors: Bools
    depth_m: Floats  # d_2D-in: from the outer wall; 0 outdoors
    hash_seed: HashSeeds  # for what is drawn once for each of its links

    def take(self, mobiles: Ints | Bools | slice) -> "Locations":
        return Locations(*(column[mobiles] for column in self))  # type: ignore[arg-type]


class Propagation:
    """One drop's surroundings: its shadowing, and where each site can be seen."""

    def __init__(self, scenario: Scenario, network: Network, rng: np.random.Generator) -> None:
        self._scenario, self._network = scenario, network
        self._urban = URBAN_MODELS.get(scenario.propagation.model)
        if not scenario.goes_by_level:
            return
        sites = network.site.max() + 1
        self._site_seeds = hash_seeds(sites, rng)
        self._sight = Field(sites, _SIGHT_CORRELATION_M, rng)
        outdoors = [self._urban.in_sight, self._urban.hidden] if self._urban else [_PLAIN_SHADOWING]
        self._shadows = {
            kind: Field(sites, kind.correlation_m, rng) for kind in (*outdoors, _INDOOR_SHADOWING)
        }

    def loss_db(self, locations: Locations, cells: Ints, offsets: Points) -> Floats:
        """Path loss, building loss and shadowing, less the antenna's gain. All are [mobile, link].

        offsets: from the cell to the mobile.
        """
        ground_m = np.abs(offsets)
        if not self._scenario.goes_by_level:
            return self._log_distance_db(ground_m)
        sites, indoors = self._network.site[cells], locations.indoors[:, None]
        indoor_m = locations.depth_m[:, None]
        mast_m, mobile_m = self._network.height_m[cells], locations.height_m[:, None]

        def shadow_db(kind: Shadowing, where: Bools) -> Floats:
            set_db = self._scenario.propagation.shadowing_db
            values = np.zeros(cells.shape)
            if where.any():
                values[where] = self._shadows[kind].at(locations.positions[where], sites[where])
            return values * (kind.deviation_db if set_db is None else set_db)

        if (urban := self._urban) is None:
            loss_db = self._log_distance_db(ground_m) + shadow_db(
                _PLAIN_SHADOWING, ~locations.indoors
            )
        else:
            frequency_ghz = self._scenario.carrier.frequency_ghz
            path = Path(np.maximum(ground_m, _NEAREST_M), mast_m, mobile_m, frequency_ghz)
            draw = link_keys(locations.hash_seed[:, None], self._site_seeds[sites]) / 2**32
            in_sight_db, hidden_db = urban.loss_db(path, draw)
            chance = urban.sight_probability(np.maximum(ground_m - indoor_m, 0), mobile_m)
            loss_db = np.where(
                ndtr(self._sight.at(locations.positions, sites)) < chance,
                in_sight_db + shadow_db(urban.in_sight, ~locations.indoors),
                hidden_db + shadow_db(urban.hidden, ~locations.indoors),
            )
        loss_db += indoors * _WALL_DB + indoor_m * _INDOOR_DB_PER_M
        loss_db += shadow_db(_INDOOR_SHADOWING, locations.indoors)
        return loss_db - self._antenna_gain_db(cells, offsets, mast_m - mobile_m)

    def _log_distance_db(self, ground_m: Floats) -> Floats:
        settings = self._scenario.propagation
        # A mobile may stand at the foot of another cell's mast, where the formula does not hold.
        distance_km = np.maximum(ground_m, self._scenario.mobiles.min_distance_m) / 1000
        return settings.loss_at_1km_db + settings.loss_per_decade_db * np.log10(distance_km)

    def _antenna_gain_db(self, cells: Ints, offsets: Points, drop_m: Floats) -> Floats | float:
        """A cell without an azimuth has an isotropic antenna."""
        network = self._network
        omnidirectional = np.isnan(network.azimuth_deg)
        if omnidirectional.all():
            return 0.0
        boresight = towards(np.nan_to_num(network.azimuth_deg))
        gain_db = sector_gain_db(
            np.angle(offsets * boresight.conj()[cells], deg=True),
            np.degrees(np.arctan2(drop_m, np.abs(offsets))),
            network.tilt_deg[cells],
            self._scenario.antennas.vertical_elements,
        )
        return np.where(omnidirectional[cells], 0.0, gain_db)
