"""Our TR 38.901 formulas against Sionna's."""

import numpy as np
import pytest
import torch
from sionna.phy.channel.tr38901 import PanelArray, UMaScenario, UMiScenario

from cellcut_client.radio.propagation.antenna_pattern import sector_gain_db
from cellcut_client.radio.propagation.path_loss import URBAN_MODELS, Path

MOBILES = 2000


def panel(frequency_hz, rows=1):
    return PanelArray(rows, 1, "single", "V", "38.901", frequency_hz, precision="double")


def sionnas(model, frequency_ghz, mast_m, ground_m, mobile_m, in_sight):
    arrays = [panel(frequency_ghz * 1e9)] * 2
    kind = {"uma": UMaScenario, "umi": UMiScenario}[model]
    scenario = kind(frequency_ghz * 1e9, "low", *arrays, "downlink", precision="double")
    places = torch.tensor(np.column_stack([ground_m, 0 * ground_m, mobile_m])[None])
    mast = torch.tensor([[[0, 0, mast_m]]], dtype=torch.double)
    outdoors = torch.zeros((1, len(ground_m)), dtype=torch.bool)
    scenario.set_topology(places, mast, 0 * places, 0 * mast, 0 * places, outdoors, in_sight)
    return scenario.basic_pathloss.numpy().ravel(), scenario.los_probability.numpy().ravel()


@pytest.mark.parametrize("in_sight", [True, False])
@pytest.mark.parametrize("frequency_ghz", [0.8, 2, 3.5])
@pytest.mark.parametrize(("model", "mast_m"), [("uma", 25.0), ("umi", 10.0)])
def test_path_loss_and_line_of_sight(model, mast_m, frequency_ghz, in_sight):
    rng = np.random.default_rng(1)
    ground_m = np.exp(rng.uniform(np.log(10), np.log(5000), MOBILES))
    mobile_m = 1.5 + 3 * rng.integers(8, size=MOBILES)
    loss_db, chance = sionnas(model, frequency_ghz, mast_m, ground_m, mobile_m, in_sight)

    # From a high floor, UMa draws the height of the surroundings: one of ours must give Sionna's.
    draws = np.linspace(0, 1, 2000, endpoint=False)[:, None]
    path, ours = Path(ground_m, mast_m, mobile_m, frequency_ghz), URBAN_MODELS[model]
    error_db = np.abs(np.atleast_2d(ours.loss_db(path, draws)[not in_sight]) - loss_db).min(axis=0)
    chance_error = np.abs(ours.sight_probability(ground_m, mobile_m) - chance.clip(max=1))
    print(f"largest differences: {error_db.max():.1e} dB, {chance_error.max():.1e} in probability")
    assert error_db.max() < 1e-6
    assert chance_error.max() < 1e-9


def test_from_high_floors_the_breakpoint_is_drawn_alike():
    ground_m, mobile_m = np.full(5000, 700.0), np.full(5000, 22.5)
    theirs_db, _ = sionnas("uma", 0.8, 25.0, ground_m, mobile_m, True)
    draws = np.linspace(0, 1, 5000, endpoint=False)
    ours_db, _ = URBAN_MODELS["uma"].loss_db(Path(ground_m, 25.0, mobile_m, 0.8), draws)
    assert ours_db.std() > 3
    assert (ours_db.mean(), ours_db.std()) == pytest.approx(
        (theirs_db.mean(), theirs_db.std()), abs=0.4
    )


@pytest.mark.parametrize(("elements", "tilt_deg"), [(1, 0), (10, 12), (8, 4)])
def test_the_antenna_pattern(elements, tilt_deg):
    """Sionna gives each element's field and position; we add them with the tilt's phases."""
    aside_deg, below_deg = np.random.default_rng(1).uniform([-180, -89], [180, 89], (MOBILES, 2)).T
    array = panel(2e9, elements)
    angles = torch.tensor(np.radians([90 + below_deg, aside_deg]))
    field = array.ant_pol1.field(*angles)[0].numpy()
    wavelengths = array.ant_pos[:, 2].numpy() * 2e9 / 299_792_458
    turns = np.outer(np.sin(np.radians(tilt_deg)) - np.sin(np.radians(below_deg)), wavelengths)
    theirs_db = 20 * np.log10(
        field * np.abs(np.exp(2j * np.pi * turns).sum(axis=1)) / elements**0.5
    )

    error_db = np.abs(sector_gain_db(aside_deg, below_deg, tilt_deg, elements) - theirs_db)
    print(f"largest difference above -50 dBi: {error_db[theirs_db > -50].max():.1e} dB")
    assert error_db[theirs_db > -50].max() < 0.01
