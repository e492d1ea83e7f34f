"""Our code against Sionna's."""

import numpy as np
import pytest
from sionna.sys import HexGrid

from cellcut_client.radio import geometry
from cellcut_client.scenario import load_scenario


def points(locations):
    return locations.numpy().reshape(-1, 3)[:, :2] @ [1, 1j]


@pytest.mark.parametrize("rings", [1, 2, 3, 4])
def test_wrap_around_distances_are_hexgrids(rings):
    layout = load_scenario("paper").changed(layout={"rings": rings}).layout
    grid = HexGrid(num_rings=rings, isd=layout.site_spacing_m, precision="double")
    mobiles, _, expected_m = grid(1, 20, 35.0)

    sites = geometry.hexagonal_sites(layout)
    gaps_m = np.abs(points(grid.cell_loc)[:, None] - sites)  # the two number their sites apart
    assert gaps_m.min(axis=1).max() < 1e-3
    ours_m = np.abs(geometry.offsets_from_sites(points(mobiles), sites, layout))
    error_m = np.abs(ours_m[:, gaps_m.argmin(axis=1)] - expected_m.numpy().reshape(ours_m.shape))
    print(f"{error_m.size} distances, largest difference {error_m.max():.1e} m")
    assert error_m.max() < 1e-3
