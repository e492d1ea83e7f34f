"""`pf` against Sionna's scheduler, and the radio against CRRM. Needs the peers' environment."""

from functools import partial
from itertools import cycle, product

import numpy as np
import torch
from sionna.sys import PFSchedulerSUMIMO

from benchmarks.networks import grid_for
from benchmarks.timing import race, row, spread
from cellcut.local.measured_rate import measured_rate
from cellcut.local.proportional_fair import PfSettings, ProportionalFair
from cellcut.rate import DEFAULT_SYMBOLS_PER_GRANT, MAX_EFFICIENCY, SHANNON_GAP
from cellcut_client.radio import Run, World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import Scheduler
from tests.support.crrm import crrm_for


def show(work, seconds):
    ours, theirs = seconds["ours"], seconds["theirs"]
    row(work, spread(ours * 1e6, ",.0f"), spread(theirs * 1e6, ",.0f"), spread(theirs / ours))


def proportional_fair():
    """Sionna takes ready-made rates. A report is in dB, so torch turns it into rates for Sionna."""
    frame = Run(World(load_scenario("throughput").changed(mobiles={"per_cell": 25}))).report(0)
    rate = measured_rate(frame)
    their_rate, snr_db, rise_db = (
        torch.tensor(table).reshape(19, 25, 30).mT[:, None].contiguous()
        for table in (rate, frame.snr_db, frame.noise_rise_db)
    )
    achieved = their_rate[:, 0].sum(dim=1) / 25
    sionna = partial(PFSchedulerSUMIMO(25, 30, num_ofdm_sym=1, batch_size=19), achieved)

    def reported_rate():
        sinr = torch.exp2((snr_db - rise_db) * (np.log2(10) / 10))
        return torch.log2(1 + sinr / SHANNON_GAP).clamp(max=MAX_EFFICIENCY)

    np.testing.assert_allclose(reported_rate(), their_rate, atol=1e-4)
    fairness, scheduler = ProportionalFair(PfSettings(), DEFAULT_SYMBOLS_PER_GRANT), Scheduler("pf")

    def from_rates():
        fairness.serve(frame, rate, fairness.weights(frame, rate), frame.roster.allowed, None)

    for work, ours, theirs in (
        ("both from rates", from_rates, partial(sionna, their_rate)),
        (
            "both from dB, ours through `Scheduler`",
            partial(scheduler.schedule, frame),
            lambda: sionna(reported_rate()),
        ),
        (
            "only ours from dB, through `Scheduler`",
            partial(scheduler.schedule, frame),
            partial(sionna, their_rate),
        ),
    ):
        with torch.no_grad():
            show(f"`pf` and Sionna, 19 x 25, {work}", race({"ours": ours, "theirs": theirs}, 1000))
    assert not scheduler.problem


def radio(cells, fading):
    """Both give the SINR of every mobile on every subchannel. CRRM runs without fading."""
    scenario = grid_for(cells, "hexagon").changed(
        layout={"wrap_around": False},
        propagation={"fading": fading, "strongest_cells": cells * 2 if fading == "none" else 32},
    )
    world = World(scenario)
    channel, anchor = world.channel(), world.roster.anchor
    rng = np.random.default_rng(1)
    powers_w = [rng.uniform(1, 40, world.roster.allowed.shape) for _ in range(4)]
    simulator, next_ours, next_theirs = (
        crrm_for(world, powers_w[0]),
        *(cycle(powers_w) for _ in "ab"),
    )
    snr_at_1_mw = channel.anchor_gain() / np.float32(channel.noise_mw)

    def ours():
        sent_mw = (1000 * next(next_ours)).astype(np.float32)
        return sent_mw[anchor] * snr_at_1_mw / channel.noise_rise(sent_mw)

    def theirs():
        simulator.set_power_matrix(next(next_theirs))
        simulator.sinr.update()
        return simulator.sinr.data

    work = "ours with fading, for up to 32 cells a mobile"
    if fading == "none":
        work = "the same links"
        ours_first, theirs_first = ours(), theirs()
        alike = simulator.a.data == anchor  # CRRM picks its own anchors
        assert alike.mean() > 0.9
        np.testing.assert_allclose(ours_first[alike], theirs_first[alike], rtol=1e-4)
    seconds = race({"ours": ours, "theirs": theirs}, rounds=15, calls=5)
    show(f"SINR and CRRM, {len(world.network)} x 25 x 30, {work}", seconds)


if __name__ == "__main__":
    row("Work, and peer", "Ours, µs", "Theirs, µs", "Times faster")
    proportional_fair()
    for case in product((19, 190), ("none", "pedestrian-b")):
        radio(*case)
