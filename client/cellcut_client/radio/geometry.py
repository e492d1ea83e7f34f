"""Where sites and mobiles are. A position is a complex number: metres east + j metres north."""

import numpy as np
from numpy.typing import NDArray

from cellcut.arrays import Ints
from cellcut_client.scenario.settings import Layout, Mobiles

Points = NDArray[np.complex128]

# Towards the six adjacent sites, at 30, 90, ... 330 degrees.
_DIRECTIONS = np.exp(1j * np.pi * (1 / 6 + np.arange(6) / 3))


def hexagonal_sites(layout: Layout) -> Points:
    """[cell]: the middle site, then ring after ring, counter-clockwise."""
    sites = [0j]
    for ring in range(1, layout.rings + 1):
        for corner, along in zip(_DIRECTIONS, np.roll(_DIRECTIONS, -2), strict=True):
            sites.extend(ring * corner + step * along for step in range(ring))
    return np.array([layout.site_spacing_m * site for site in sites])


def offsets_from_sites(mobiles: Points, sites: Points, layout: Layout) -> Points:
    """[mobile, cell]: from each site to each mobile. Wrap-around takes the nearest of 7 images."""
    direct = mobiles[:, None] - sites
    nearest = direct
    if layout.wrap_around:
        steps = (2 * layout.rings + 1) * _DIRECTIONS - layout.rings * np.roll(_DIRECTIONS, -1)
        for shift in layout.site_spacing_m * steps:
            image = direct - shift
            nearest = np.where(np.abs(image) < np.abs(nearest), image, nearest)
    return nearest


def drop_mobiles(
    sites: Points, layout: Layout, mobiles: Mobiles, rng: np.random.Generator
) -> tuple[Points, Ints]:
    """Spread mobiles uniformly around each site. Returns their positions and anchors."""
    anchor = np.repeat(np.arange(len(sites)), mobiles.per_cell)
    in_hexagon = mobiles.region == "hexagon"
    radius_m = layout.site_spacing_m / np.sqrt(3) if in_hexagon else layout.cell_radius_m
    offsets = np.zeros(0, complex)
    while len(offsets) < len(anchor):
        distance = np.sqrt(rng.uniform(mobiles.min_distance_m**2, radius_m**2, len(anchor)))
        drawn = distance * np.exp(2j * np.pi * rng.random(len(anchor)))
        if in_hexagon:
            reach = (drawn[:, None] / _DIRECTIONS).real.max(axis=1)
            drawn = drawn[reach <= layout.site_spacing_m / 2]
        offsets = np.concatenate((offsets, drawn))
    return sites[anchor] + offsets[: len(anchor)], anchor
