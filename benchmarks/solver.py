"""Weights + P1 + P2 for bsc2 at 19 cells x 25 mobiles: the frame path against dense NumPy."""

import numpy as np

from benchmarks.timing import race, spread
from cellcut import Weights
from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import Scheduler


def dense_weights(roster, w):
    """Table II as a mobile-by-mobile matrix."""
    hears = np.zeros((len(roster), len(roster.cell_ids)), bool)
    hears[roster.neighbors.owners, roster.neighbors.items] = True
    hears_anchor = hears[:, roster.anchor]
    edge = roster.edge.astype(np.uint8)
    interferes = hears_anchor | hears_anchor.T
    by_kind = np.array([w.w_n, w.w_0, w.w_1, w.w_2], np.float32)
    weight = by_kind[interferes * (1 + edge[:, None] + edge)]
    weight[hears_anchor & hears_anchor.T] = w.w_b
    weight[roster.anchor[:, None] == roster.anchor] = w.w_a
    return weight


def dense_bsc2(frame, order, ties):
    """The subchannel of each mobile, by Tables II to IV with one NumPy step a mobile."""
    weight = dense_weights(frame.roster, Weights())
    n = frame.subchannels
    cluster = np.empty(len(order), int)
    added = np.zeros((n, len(order)), np.float32)  # [cluster, mobile]
    for step, mobile in enumerate(order):
        if step < n:
            cluster[mobile] = step
        else:
            cost = added[:, mobile]
            best = np.flatnonzero(cost == cost.min())
            cluster[mobile] = best[int(ties[mobile] * len(best))]
        added[cluster[mobile]] += weight[mobile]

    rate = np.log2(1 + 10 ** (frame.snr_db / 10))
    free = np.ones(n, bool)
    subchannel = np.empty(n, int)
    for i in np.argsort(np.bincount(cluster, minlength=n), kind="stable"):
        subchannel[i] = np.argmax(np.where(free, rate[cluster == i].sum(axis=0), -np.inf))
        free[subchannel[i]] = False
    return subchannel[cluster]


def main():
    frame = World(load_scenario("paper")).channel().report()
    scheduler, rng, mobiles = Scheduler("bsc2"), np.random.default_rng(1), len(frame.roster)
    seconds = race(
        {
            "dense NumPy": lambda: dense_bsc2(frame, rng.permutation(mobiles), rng.random(mobiles)),
            "bsc2": lambda: scheduler.schedule(frame),
        }
    )
    print("Solver, 19 cells x 25 mobiles: median (quartiles)")
    for name, times in seconds.items():
        print(f"  {name:12} {spread(times * 1e6, '.0f')} us")
    print(f"  bsc2 is {spread(seconds['dense NumPy'] / seconds['bsc2'])} times faster")


if __name__ == "__main__":
    main()
