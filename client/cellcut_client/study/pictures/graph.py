"""An interference graph: as nodes on a ring, and as a matrix, which stays readable at any size."""

from itertools import groupby

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cellcut import Weights
from cellcut_client.study.pictures import canvas

_FEW = 40  # up to this many mobiles, each is named and every edge is drawn
_KINDS = {  # in the order of drawing
    "w_a": ("one cell", "0.6"),
    "w_n": ("unrelated", "0.93"),
    "w_0": ("center, center", "#F0E442"),
    "w_1": ("center, edge", canvas.ORANGE),
    "w_2": ("edge, edge", "#A50F15"),
    "w_s": ("SDMA", canvas.GREEN),
    "w_b": ("cooperation", canvas.BLUE),
}


@canvas.styled()
def graph_picture(graph: "nx.Graph[str]", weights: Weights, scheme: str) -> Figure:
    """Nodes have `anchor` and, if served, `subchannel`. Edges have `kind`."""
    mobiles = sorted(graph, key=lambda mobile: graph.nodes[mobile]["anchor"])
    figure = Figure(figsize=(12, 6.8))
    ring, matrix = figure.subplots(1, 2)
    _draw_ring(ring, graph, mobiles)
    _draw_matrix(matrix, graph, mobiles)
    present = set(nx.get_edge_attributes(graph, "kind").values())
    keys = [
        Patch(color=color, label=f"{kind} = {getattr(weights, kind):g}: {meaning}")
        for kind, (meaning, color) in _KINDS.items()
        if kind in present
    ]
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.suptitle(
        f"Interference graph under {scheme}: {len(graph):,} mobiles, {graph.size():,.0f} edges",
        fontsize=11,
    )
    return figure


def _cells(graph: "nx.Graph[str]", mobiles: list[str]) -> dict[str, list[int]]:
    """Cell id: the places of its mobiles."""
    by_cell = groupby(range(len(mobiles)), lambda place: graph.nodes[mobiles[place]]["anchor"])
    return {cell: list(places) for cell, places in by_cell}


def _short(name: str) -> str:
    return name if len(name) <= 16 else f"{name[:7]}…{name[-8:]}"


def _draw_ring(axes: Axes, graph: "nx.Graph[str]", mobiles: list[str]) -> None:
    few, cells = len(mobiles) <= _FEW, _cells(graph, mobiles)
    gap = max(0.5, 0.15 * len(mobiles) / max(len(cells), 1))
    steps = np.array([p + gap * k for k, places in enumerate(cells.values()) for p in places])
    angle = np.pi / 2 - 2 * np.pi * steps / max(len(mobiles) + gap * len(cells), 1)
    at = dict(zip(mobiles, np.column_stack([np.cos(angle), np.sin(angle)]), strict=True))
    subchannel = {mobile: graph.nodes[mobile].get("subchannel") for mobile in mobiles}
    kinds = nx.get_edge_attributes(graph, "kind")

    for kind, (_, color) in _KINDS.items():
        edges = [edge for edge, found in kinds.items() if found == kind]
        uncut = [subchannel[a] is not None and subchannel[a] == subchannel[b] for a, b in edges]
        lines = [
            np.array([at[a], at[b]]) for (a, b), u in zip(edges, uncut, strict=True) if u or few
        ]
        widths = [3.5 if u else 0.9 for u in uncut] if few else 0.7
        axes.add_collection(LineCollection(lines, colors=color, linewidths=widths))

    size = 300 if few else 4
    axes.scatter(
        np.cos(angle), np.sin(angle), size, "white", edgecolors="black", linewidths=0.6, zorder=3
    )
    for mobile, (x, y) in at.items() if few else ():
        label = "-" if subchannel[mobile] is None else str(subchannel[mobile])
        axes.text(x, y, label, ha="center", va="center_baseline")
        _outward(axes, _short(mobile), 1.11 * x, 1.11 * y)
    for k, (cell, places) in enumerate(cells.items()):
        radius = 1.42 if few else 1.04
        margin = np.pi * 0.8 / (len(mobiles) + gap * len(cells))
        arc = np.linspace(angle[places[0]] + margin, angle[places[-1]] - margin, 61)
        axes.plot(radius * np.cos(arc), radius * np.sin(arc), color="0.3", linewidth=2)
        if k % (1 + len(cells) // 60) == 0:
            x, y = (radius + 0.04) * np.cos(arc[30]), (radius + 0.04) * np.sin(arc[30])
            _outward(axes, _short(cell), x, y, weight="bold")
    reach = 1.75 if few else 1.2
    axes.update_datalim([(-reach, -reach), (reach, reach)])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(
        "Numbers are subchannels; thick edges join mobiles that share one"
        if few
        else "The edges left uncut: both mobiles are on one subchannel",
        fontsize=9,
    )
    axes.axis("off")


def _outward(axes: Axes, text: str, x: float, y: float, weight: str = "normal") -> None:
    """A label that points away from the middle, and is never upside down."""
    side, turn = ("left", 0) if x >= 0 else ("right", 180)
    rotation = np.degrees(np.arctan2(y, x)) + turn
    axes.text(
        x, y, text, ha=side, va="center", rotation=rotation, rotation_mode="anchor", weight=weight
    )


def _draw_matrix(axes: Axes, graph: "nx.Graph[str]", mobiles: list[str]) -> None:
    place = {mobile: k for k, mobile in enumerate(mobiles)}
    colors = {kind: np.array(to_rgb(color)) * 255 for kind, (_, color) in _KINDS.items()}
    image = np.full((max(len(mobiles), 1),) * 2 + (3,), 255, np.uint8)
    for (a, b), kind in nx.get_edge_attributes(graph, "kind").items():
        image[place[a], place[b]] = image[place[b], place[a]] = colors[kind]
    axes.imshow(image, interpolation="nearest", aspect="auto")

    cells = _cells(graph, mobiles)
    middles = {cell: float(np.mean(places)) for cell, places in cells.items()}
    ticks = list((place if len(mobiles) <= _FEW else middles).items())
    ticks = ticks[:: 1 + len(ticks) // 50]
    names, places = [_short(name) for name, _ in ticks], [at for _, at in ticks]
    axes.set_xticks(places, names, rotation=90)
    axes.set_yticks(places, names)
    for members in list(cells.values())[1:] if len(cells) <= 60 else ():
        axes.axhline(members[0] - 0.5, color="0.75", linewidth=0.4)
        axes.axvline(members[0] - 0.5, color="0.75", linewidth=0.4)
    axes.set_title("Every edge, with mobiles sorted by cell", fontsize=9)
