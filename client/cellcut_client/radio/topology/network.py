"""A scenario's cells as arrays, whether they are on the hexagonal grid or listed one by one."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from cellcut.arrays import Floats, Ints
from cellcut_client.radio.topology import globe, hexagons
from cellcut_client.radio.topology.globe import Points
from cellcut_client.scenario import Scenario
from cellcut_client.scenario.sections import Place

SECTOR_WIDTH_DEG = 120.0
SAME_SITE_M = 2.0
_SECTOR_AZIMUTHS_DEG = (60.0, 180.0, 300.0)  # each faces an adjacent site, as in 3GPP's layout
# In a network of more cells than the first number, a mobile receives only the second's nearest.
_ALL_CELLS, _NEAREST_CELLS = 400, 300
_REACH_PER_SPACING = 0.6  # as from a hexagon's middle to its corners


class Network:
    """Arrays are [cell], in the order of the sorted ids."""

    def __init__(self, scenario: Scenario) -> None:
        layout = scenario.layout
        listed = sorted(scenario.cells, key=lambda cell: cell.id)
        self._scenario = scenario
        self._origin: tuple[float, float] | None = None
        self.managed = np.ones(scenario.cell_count, bool)  # false for a cell that is only heard

        def column(key: str, default: float) -> Floats:
            values = np.array([getattr(cell, key) for cell in listed] or [None], float)
            return np.resize(np.where(np.isnan(values), default, values), scenario.cell_count)

        self.azimuth_deg = column("azimuth_deg", np.nan)  # NaN: omnidirectional
        self.height_m = column("height_m", layout.height_m)
        self.tilt_deg = column("tilt_deg", layout.tilt_deg)
        split_db = 10 * np.log10(scenario.carrier.subchannels)
        self.limit_dbm = column("power_dbm", np.inf)  # of the whole cell
        # Of one grant at the edge. A limit is split evenly, for the louder of center and edge.
        power = scenario.power
        split_dbm = self.limit_dbm - split_db - max(power.center_dbm - power.edge_dbm, 0)
        self.power_dbm = np.where(np.isinf(self.limit_dbm), power.edge_dbm, split_dbm)
        if listed:
            if listed[0].lat is not None:
                self._origin = globe.middle_of(column("lat", 0), column("lon", 0))
            self.cell_ids = tuple(cell.id for cell in listed)
            self.positions = self.locate(listed)
            self._images = np.zeros(1, complex)
        else:
            self.cell_ids = numbered("c", scenario.cell_count)
            self.positions = hexagons.hexagonal_sites(layout).repeat(layout.sectors)
            self._images = hexagons.images(layout)
            if layout.sectors > 1:
                self.azimuth_deg = np.resize(_SECTOR_AZIMUTHS_DEG, len(self))

    def __len__(self) -> int:
        return len(self.cell_ids)

    def locate(self, places: Sequence[Place]) -> Points:
        lat, lon, east_m, north_m = np.array(
            [(place.lat, place.lon, place.east_m, place.north_m) for place in places], float
        ).T
        points: Points = east_m + 1j * north_m
        if self._origin is not None and (on_globe := ~np.isnan(lat)).any():
            points[on_globe] = globe.flatten(lat[on_globe], lon[on_globe], self._origin)
        return points

    @cached_property
    def site(self) -> Ints:
        """The cells of one site share their shadowing and their line of sight."""
        return group_into_sites(self.positions)

    @cached_property
    def reach_m(self) -> Floats:
        """How far out mobiles are dropped. For listed cells, it follows the sites' density."""
        layout, mobiles = self._scenario.layout, self._scenario.mobiles
        if self._scenario.cells:
            reach_m = np.maximum(natural_reach_m(self.positions), 2 * mobiles.min_distance_m)
            return np.minimum(reach_m, layout.cell_radius_m)
        if self._scenario.fills_hexagons:
            return np.full(len(self), layout.corner_m)
        return np.full(len(self), layout.cell_radius_m)

    def nearby(self, positions: Points) -> tuple[Ints, Points]:
        """[mobile, nearby] twice: the cells that reach each position, and the way from each to it.

        Wrap-around takes the nearest image of each cell.
        """
        if len(self) > _ALL_CELLS:
            found = self._tree.query(hexagons.as_pairs(positions), _NEAREST_CELLS)[1]
            image, cells = np.divmod(found, len(self))
            return cells, positions[:, None] - self.positions[cells] - self._images[image]
        nearest = direct = positions[:, None] - self.positions
        for shift in self._images[1:]:
            nearest = np.where(np.abs(direct - shift) < np.abs(nearest), direct - shift, nearest)
        return np.broadcast_to(np.arange(len(self)), direct.shape), nearest

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(hexagons.as_pairs((self._images[:, None] + self.positions).ravel()))


def group_into_sites(positions: Points) -> Ints:
    """[cell]: its site, numbered from 0. A cell joins the first one within SAME_SITE_M of it."""
    pairs = hexagons.as_pairs(positions)
    first = [min(near) for near in KDTree(pairs).query_ball_point(pairs, SAME_SITE_M)]
    return np.unique(first, return_inverse=True)[1]


def natural_reach_m(positions: Points) -> Floats:
    """[cell]: a cell's radius, judged by the three nearest other sites; infinite without any."""
    _, first, site = np.unique(group_into_sites(positions), True, True)
    pairs = hexagons.as_pairs(positions[first])
    if len(pairs) == 1:
        return np.full(len(positions), np.inf)
    spacing_m = KDTree(pairs).query(pairs, min(4, len(pairs)))[0][:, 1:].mean(axis=1)
    return np.asarray(_REACH_PER_SPACING * spacing_m[site])


@lru_cache(maxsize=4)
def numbered(prefix: str, count: int) -> tuple[str, ...]:
    """Padded with zeros, so that ids sort as their numbers do."""
    width = len(str(count - 1))
    return tuple(f"{prefix}{number:0{width}}" for number in range(count))
