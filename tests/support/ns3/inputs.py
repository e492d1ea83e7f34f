"""The networks on which cellcut meets ns-3, and the files that describe them to it."""

import numpy as np

from cellcut_client.radio import World
from cellcut_client.radio.channel.fading import Profile, doppler_hz
from cellcut_client.scenario import load_scenario

RBS, RB_HZ = 25, 180e3
ETU = Profile(  # TS 36.104, Table B.2-4
    (0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)
)

# Case 1 of 3GPP TR 36.814, without tilt: 128.1 dB at 1 km, 20 dB of walls, and antennas of 14 dBi.
_LOSS_AT_1KM_DB, _SECTOR_DBI = 128.1 + 20 - 14, 8

# Cells are as ns-3 has them: 12 RBGs of 2 RBs at 32 dBm, a CQI for each, and a memory of 99 ms.
SECTORS = load_scenario("lte-macro").changed(
    layout={"rings": 1},
    mobiles={"per_cell": 5, "indoor_share": 0},
    carrier={"subchannels": 12},
    propagation={
        "model": "log-distance",
        "loss_at_1km_db": _LOSS_AT_1KM_DB + _SECTOR_DBI,
        "shadowing_db": 8,
    },
    antennas={"vertical_elements": 1},
    abilities={"power_offsets_db": [0]},
    reports={"cells": 8},
    feedback={"subband_size": 1, "cqi_period_ms": 2, "rsrp_error_db": 0, "rsrp_window_db": 60},
    schemes={name: {"memory_frames": 99} for name in ("pf", "adaptive-sfr")},
)
SEVEN_CELLS = SECTORS.changed(
    layout={"sectors": 1, "wrap_around": False},
    mobiles={"per_cell": 10},
    propagation={"loss_at_1km_db": _LOSS_AT_1KM_DB},
)


def write_drop(path, scenario, duration_ms):
    """In the form that network.cc states."""
    world, step_ms = World(scenario), round(scenario.handover.period_ms)
    times_ms = range(0, duration_ms if scenario.mobiles.moving else 1, step_ms)
    loss_db = np.array([world.placements.at(ms).reception.loss_db for ms in times_ms])
    with path.open("w") as file:
        print(*loss_db.shape, step_ms, *_colors(world.network), file=file)
        np.savetxt(file, loss_db.reshape(-1, loss_db.shape[2]), "%.2f")


def _colors(network):
    """1 to 3, by a sector's bearing, or else so that adjacent cells of one ring differ."""
    if not np.isnan(network.azimuth_deg).any():
        return (1 + network.azimuth_deg // 120).astype(int)
    sixth = np.round(np.angle(network.positions / network.positions[-1]) / (np.pi / 3)).astype(int)
    return np.where(np.abs(network.positions) < 1, 1, 2 + sixth % 2)


def write_fading_trace(path, scenario):
    """ETU for 10 s, as [RB, ms] in dB. Debian's ns-3 comes without its traces."""
    rng, rays = np.random.default_rng(0), (len(ETU.powers), 32, 1)
    doppler = doppler_hz(scenario.mobiles.speed_kmh, scenario.carrier.frequency_ghz)
    turns = doppler * np.cos(2 * np.pi * rng.random(rays)) * np.arange(10_000) / 1e3
    taps = np.exp(2j * np.pi * (turns + rng.random(rays))).sum(axis=1)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(RBS) * RB_HZ, ETU.delays_ns) * 1e-9)
    power = np.abs(delays * np.sqrt(ETU.powers) @ taps) ** 2
    np.savetxt(path, 10 * np.log10(power / power.mean()), "%.2f")
