"""The paper's `bsc2` on dense NumPy arrays, as a researcher would first write it."""

import numpy as np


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


def dense_bsc2(frame, weight, order, ties):
    """The subchannel of each mobile, by Tables II to IV with one NumPy step a mobile."""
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
