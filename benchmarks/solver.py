"""The schemes at 19 cells, against a dense NumPy version of the paper."""

from itertools import cycle

import numpy as np

from benchmarks.timing import race, row, spread
from cellcut import Weights
from cellcut_client.radio import Run, World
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
    def solver(name, scheme, per_cell=25):
        """Takes the frames of a run in turn, so that no rival learns one by heart."""
        run = Run(World(load_scenario(name).changed(mobiles={"per_cell": per_cell})))
        frames = cycle([run.report(number) for number in range(0, 200, 10)])
        if scheme is None:
            return lambda: dense_bsc2(next(frames), rng.permutation(475), rng.random(475))
        schedulers.append(scheduler := Scheduler(scheme))
        return lambda: scheduler.schedule(next(frames))

    rng, schedulers = np.random.default_rng(1), []
    cases = [("paper", None, 25), ("paper", "bsc2", 25), ("paper", "joint", 25)]
    richer = [("wideband", "joint"), ("subband", "joint"), ("throughput", "joint-pf")]
    cases += [(*case, per_cell) for case in richer for per_cell in (25, 10)]
    seconds = race({case: solver(*case) for case in cases})
    assert not any(scheduler.problem for scheduler in schedulers)
    row("Solver", "Reports", "Mobiles a cell", "µs a frame", "Times faster than dense NumPy")
    for (name, scheme, per_cell), times in seconds.items():
        ratio = spread(seconds[cases[0]] / times) if scheme and per_cell == 25 else ""
        label = f"`{scheme}`" if scheme else "Dense NumPy"
        row(label, f"`{name}`", str(per_cell), spread(times * 1e6, ",.0f"), ratio)


if __name__ == "__main__":
    main()
