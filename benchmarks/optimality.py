"""How far the paper's two heuristics are from the best answer, and whether a better cut helps."""

from itertools import product

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.solver import dense_weights
from cellcut import Allocation, Frame, Mobile, Weights
from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import p1, p2, reference

DROPS = 300


def small_graph(rng, nodes, clusters):
    """One mobile a cell, so that no huge w_A edge makes every cut look good."""
    cells = [f"c{k}" for k in range(nodes)]
    mobiles = [
        Mobile(c, c, [0] * clusters, [o for o in cells if rng.random() < 0.4], rng.random() < 0.5)
        for c in cells
    ]
    return Frame.from_mobiles(mobiles, clusters).roster


def cut_weights(roster, cooperate, rng):
    """The weight of P1's cut, and that of the best of all cuts."""
    graph = reference.interference_graph(roster, Weights(), cooperate)
    weight = nx.to_numpy_array(graph, roster.mobile_ids)
    found = heuristic_cut(roster, cooperate, rng)
    every = np.array([found, *product(range(roster.subchannels), repeat=len(roster))])
    cuts = ((every[:, :, None] != every[:, None, :]) * weight).sum(axis=(1, 2)) / 2
    return cuts[0], cuts[1:].max()


def heuristic_cut(roster, cooperate, rng):
    table = p1.WeightTable.of(Weights(), cooperate)
    return p1.cut(roster, table, rng.permutation(len(roster)), rng.random(len(roster)))


def p2_sums(frame, cluster):
    """The sum of log2(1 + SNR) by Table IV, at best, and on average at random."""
    rate = frame.rate()
    total = np.zeros((frame.subchannels,) * 2)
    np.add.at(total, cluster, rate)
    chosen = p2.assign_max_snr(cluster, frame.snr_db, frame.roster.mask_class)
    greedy = rate[np.arange(len(rate)), chosen].sum(dtype=float)
    return greedy, total[linear_sum_assignment(total, maximize=True)].sum(), total.mean(1).sum()


def polished(weight, cluster, clusters, pick):
    """Move each mobile to its cheapest cluster, three times over. `pick` breaks ties."""
    cluster = cluster.copy()
    for mobile in np.tile(np.arange(len(cluster)), 3):
        cost = np.bincount(cluster, weight[mobile], clusters)
        cluster[mobile] = pick(np.flatnonzero(cost == cost.min()))
    return cluster


def report_p1(rng):
    print("P1 against the exhaustive optimum, on 1,000 graphs of 7 mobiles")
    for clusters, cooperate in product((2, 3), (False, True)):
        pairs = [cut_weights(small_graph(rng, 7, clusters), cooperate, rng) for _ in range(1000)]
        found, best = np.array(pairs).T
        print(
            f"  k = {clusters}, {'with' if cooperate else 'without'} w_B: "
            f"optimal in {np.mean(found == best):.1%}, "
            f"below 1 - 1/k of it in {np.mean(found < (1 - 1 / clusters) * best):.1%}"
            + ("" if cooperate else f", at worst {np.min(found / best):.2f} of it")
        )


def report_p2(rng):
    print(f"P2 against the exact assignment, for bsc2 on {DROPS} drops")
    for load in (5, 15, 25):
        scenario = load_scenario("paper").changed(mobiles={"per_cell": load})
        frames = (World(scenario, drop).channel().report() for drop in range(DROPS))
        sums = [p2_sums(frame, heuristic_cut(frame.roster, True, rng)) for frame in frames]
        greedy, exact, at_random = np.sum(sums, axis=0)
        print(
            f"  {load} a cell: {1 - greedy / exact:.2%} below it, "
            f"with {(greedy - at_random) / (exact - at_random):.0%} of its gain over random"
        )


def report_polish(rng, load):
    print(f"icic2 at {load} mobiles a cell, on {DROPS} drops: uncut weight, and mean SINR")
    scenario = load_scenario("paper").changed(mobiles={"per_cell": load})
    rows = {"Table III": [], "then polished, random ties": [], "then polished, lowest index": []}
    for drop in range(DROPS):
        channel = World(scenario, drop).channel()
        frame, roster = channel.report(), channel.roster
        weight = dense_weights(roster, Weights(w_b=200)) * (1 - np.eye(len(roster)))
        first = heuristic_cut(roster, False, rng)
        cuts = [first, *(polished(weight, first, 30, pick) for pick in (rng.choice, min))]
        for row, cluster in zip(rows.values(), cuts, strict=True):
            chosen = p2.assign_max_snr(cluster, frame.snr_db, roster.mask_class)
            sinr_db = channel.sinr_db(Allocation.from_subchannels(roster, chosen))
            row.append((weight[cluster[:, None] == cluster].sum() / 2, sinr_db.mean()))
    for name, row in rows.items():
        print("  {}: {:.0f}, {:.1f} dB".format(name, *np.mean(row, axis=0)))


if __name__ == "__main__":
    report_p1(np.random.default_rng(1))
    report_p2(np.random.default_rng(1))
    report_polish(np.random.default_rng(1), load=5)
    report_polish(np.random.default_rng(1), load=25)
