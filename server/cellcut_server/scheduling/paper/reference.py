"""Tables II to IV written plainly, on a networkx graph.

Far too slow for a frame. It is here to be read beside the paper, and the tests hold `p1.py` and
`p2.py` to it.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import networkx as nx

from cellcut import Roster, Weights
from cellcut.roster import Entry


def can_cooperate(a: Entry, b: Entry) -> bool:
    """I_BSC = 2 in Table II."""
    return a.anchor in b.neighbors and b.anchor in a.neighbors


def edge_kind(a: Entry, b: Entry, weights: Weights, cooperate: bool) -> str:
    """Table II: the name of the weight between two mobiles."""
    if a.anchor == b.anchor:  # steps 1 and 2
        return "w_s" if b.id in a.sdma_with else "w_a"
    interference = ("w_0", "w_1", "w_2")[a.edge + b.edge]
    first = interference if a.anchor in b.neighbors else "w_n"  # step 3
    second = interference if b.anchor in a.neighbors else "w_n"  # step 4
    if cooperate and can_cooperate(a, b):  # step 5
        return "w_b"
    return max(first, second, key=lambda kind: getattr(weights, kind))  # step 6


def interference_graph(roster: Roster, weights: Weights, cooperate: bool) -> "nx.Graph[str]":
    """Nodes are mobile ids. Pairs of weight 0 get no edge."""
    mobiles = roster.entries()
    able = dict(zip(roster.cell_ids, roster.joint_transmission.tolist(), strict=True))
    graph: nx.Graph[str] = nx.Graph()
    for mobile in mobiles:
        graph.add_node(mobile.id, anchor=mobile.anchor, edge=mobile.edge)
    for a, b in combinations(mobiles, 2):
        kind = edge_kind(a, b, weights, cooperate and able[a.anchor] and able[b.anchor])
        if weight := getattr(weights, kind):
            graph.add_edge(a.id, b.id, weight=float(weight), kind=kind)
    return graph


def max_k_cut(
    graph: "nx.Graph[str]", k: int, order: Sequence[str], ties: Mapping[str, float]
) -> list[list[str]]:
    """Table III. `order` is step 1; ties[node], in [0, 1), is the random draw of step 4."""
    clusters: list[list[str]] = [[] for _ in range(k)]
    for cluster, node in zip(clusters, order, strict=False):  # step 2
        cluster.append(node)
    for node in order[k:]:
        added = [  # step 3
            sum(graph[node][other]["weight"] for other in cluster if other in graph[node])
            for cluster in clusters
        ]
        best = [i for i in range(k) if added[i] == min(added)]  # step 4
        clusters[best[int(ties[node] * len(best))]].append(node)
    return clusters


def assign_max_snr(
    clusters: Sequence[Sequence[str]], snr_db: Mapping[str, Sequence[float]]
) -> dict[str, int]:
    """Table IV. Returns the subchannel of each mobile."""
    pool = list(range(len(clusters)))
    subchannel = {}
    for cluster in sorted(filter(None, clusters), key=len):
        total = {  # step 1
            n: sum(math.log2(1 + 10 ** (snr_db[mobile][n] / 10)) for mobile in cluster)
            for n in pool
        }
        best = max(pool, key=total.__getitem__)  # step 2
        pool.remove(best)  # step 3
        subchannel.update(dict.fromkeys(cluster, best))
    return subchannel
