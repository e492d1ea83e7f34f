"""Coupling gain and geometry, against the curves of 3GPP's calibration (TR 36.873, phase 1)."""

import numpy as np

from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario

# At 5, 50 and 95%: the companies' medians, as tabulated in Fraunhofer HHI's QuaDRiGa.
MACRO_DB = [[-133.3, -112.3, -78.9], [-1.4, 8.4, 25.4]]
MICRO_DB = [[-128.8, -103.0, -63.9], [-1.7, 8.1, 25.6]]


def scenario_for(model):
    """Without noise, so that there is coverage everywhere."""
    macro = load_scenario("urban-macro").changed(
        propagation={"model": model}, power={"noise_dbm_per_hz": -220}
    )
    if model == "uma":
        return macro
    layout = {"cell_radius_m": 200 / 3**0.5, "height_m": 10}
    return macro.changed(layout=layout, mobiles={"min_distance_m": 10})


def percentiles_db(model, drops):
    """[coupling gain or geometry, percentile]"""
    ratios = []
    for drop in range(drops):
        placement = World(scenario_for(model), drop).placements.first
        gain = placement.reception.gain.astype(float)
        own = gain[np.arange(len(gain)), placement.anchor_slot]
        ratios.append([own, own / (gain.sum(axis=1) - own + placement.reception.far_gain)])
    return np.percentile(10 * np.log10(np.hstack(ratios)), [5, 50, 95], axis=1).T
