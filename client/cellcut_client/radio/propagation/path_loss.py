"""The urban models of 3GPP TR 38.901: Tables 7.4.1-1 (path loss) and 7.4.2-1 (line of sight).

The arguments are arrays that broadcast to one value a link.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cellcut.arrays import Floats

LIGHT_M_PER_S = 299_792_458.0
STREET_HEIGHT_M = 1.5


class Path(NamedTuple):
    """The geometry of links."""

    ground_m: Floats  # d_2D
    mast_m: Floats  # h_BS
    mobile_m: Floats  # h_UT
    frequency_ghz: float

    @property
    def direct_m(self) -> Floats:
        """d_3D"""
        return np.hypot(self.ground_m, self.mast_m - self.mobile_m)


class Shadowing(NamedTuple):
    deviation_db: float
    correlation_m: float  # Table 7.5-6


class UrbanModel(NamedTuple):
    # Takes the outdoor part of the ground distance, and the mobile's height.
    sight_probability: Callable[[Floats, Floats], Floats]
    # Takes a path and a uniform draw a link. Returns the loss with and without line of sight.
    loss_db: Callable[[Path, Floats], tuple[Floats, Floats]]
    in_sight: Shadowing
    hidden: Shadowing


def uma_sight_probability(outdoor_m: Floats, mobile_m: Floats) -> Floats:
    from_high_floors = _high_floor_factor(outdoor_m, mobile_m)
    return np.minimum(_street_sight_probability(outdoor_m, 63) * (1 + from_high_floors), 1)


def umi_sight_probability(outdoor_m: Floats, mobile_m: Floats) -> Floats:
    return _street_sight_probability(outdoor_m, 36)


def uma_loss_db(path: Path, draw: Floats) -> tuple[Floats, Floats]:
    carrier_db = 20 * np.log10(path.frequency_ghz)
    in_sight = 28 + carrier_db + _two_slopes_db(path, 22, _environment_height_m(path, draw))
    hidden = 13.54 + carrier_db + 39.08 * np.log10(path.direct_m)
    return in_sight, np.maximum(in_sight, hidden - 0.6 * (path.mobile_m - STREET_HEIGHT_M))


def umi_loss_db(path: Path, draw: Floats) -> tuple[Floats, Floats]:
    in_sight = 32.4 + 20 * np.log10(path.frequency_ghz) + _two_slopes_db(path, 21, 1.0)
    hidden = 22.4 + 21.3 * np.log10(path.frequency_ghz) + 35.3 * np.log10(path.direct_m)
    return in_sight, np.maximum(in_sight, hidden - 0.3 * (path.mobile_m - STREET_HEIGHT_M))


def umi_36873_loss_db(path: Path, draw: Floats) -> tuple[Floats, Floats]:
    """The 3D-UMi of TR 36.873, Table 7.2-1, which 3GPP's calibration curves were made with."""
    in_sight = 28 + 20 * np.log10(path.frequency_ghz) + _two_slopes_db(path, 22, 1.0)
    hidden = 22.7 + 26 * np.log10(path.frequency_ghz) + 36.7 * np.log10(path.direct_m)
    return in_sight, np.maximum(in_sight, hidden - 0.3 * (path.mobile_m - STREET_HEIGHT_M))


URBAN_MODELS = {
    "uma": UrbanModel(uma_sight_probability, uma_loss_db, Shadowing(4, 37), Shadowing(6, 50)),
    "umi": UrbanModel(umi_sight_probability, umi_loss_db, Shadowing(4, 10), Shadowing(7.82, 13)),
    "umi-36873": UrbanModel(
        umi_sight_probability, umi_36873_loss_db, Shadowing(3, 10), Shadowing(4, 13)
    ),
}


def _street_sight_probability(outdoor_m: Floats, decay_m: float) -> Floats:
    clear = 18 / np.maximum(outdoor_m, 18)
    return np.asarray(clear + np.exp(-outdoor_m / decay_m) * (1 - clear))


def _high_floor_factor(ground_m: Floats, mobile_m: Floats) -> Floats:
    """C(d_2D, h_UT): zero up to a height of 13 m."""
    by_distance = 1.25 * (ground_m / 100) ** 3 * np.exp(-ground_m / 150) * (ground_m > 18)
    return np.asarray((np.maximum(mobile_m - 13, 0) / 10) ** 1.5 * by_distance)


def _environment_height_m(path: Path, draw: Floats) -> Floats:
    """h_E of Note 1: the street or, seen from a high floor, perhaps a roof of 12, 15, ... m."""
    factor = _high_floor_factor(path.ground_m, path.mobile_m)
    roofs = np.floor((path.mobile_m - STREET_HEIGHT_M - 9) / 3)
    beyond_street = (draw * (1 + factor) - 1) / np.maximum(factor, 1e-9)  # uniform where above 0
    roof_m = 12 + 3 * np.floor(beyond_street * roofs)
    return np.where((beyond_street >= 0) & (roof_m < path.mast_m), roof_m, 1.0)


def _two_slopes_db(path: Path, near_slope_db: float, environment_m: Floats | float) -> Floats:
    """`near_slope_db` a decade up to the breakpoint, and 40 dB a decade from there."""
    heights = (path.mast_m - environment_m) * (path.mobile_m - environment_m)
    breakpoint_m = 4 * heights * path.frequency_ghz * 1e9 / LIGHT_M_PER_S
    beyond = np.maximum(path.direct_m / np.hypot(breakpoint_m, path.mast_m - path.mobile_m), 1)
    return np.asarray(
        near_slope_db * np.log10(path.direct_m) + (40 - near_slope_db) * np.log10(beyond)
    )
