"""The ground of every map: each cell's area, site and name."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patheffects import withStroke

from cellcut_client.radio import World
from cellcut_client.radio.topology.globe import towards
from cellcut_client.radio.topology.hexagons import as_pairs
from cellcut_client.radio.topology.measured import MeasuredNetwork
from cellcut_client.radio.topology.network import Network
from cellcut_client.radio.topology.outlines import cell_outlines
from cellcut_client.study.pictures import canvas

LONGEST_NAME = 20

_ROOM_FOR_NAMES = 70  # cells
_BORESIGHT_SHARE = 0.4  # of a cell's reach


def draw_cells(axes: Axes, world: World, **look: Any) -> PolyCollection:
    """Returns the areas of the managed cells. look: their properties."""
    network = world.network
    outlines = [each / 1000 for each in cell_outlines(world.scenario, network) if len(each)]
    areas = PolyCollection(
        list(map(as_pairs, outlines)), edgecolors="0.65", linewidths=0.5, zorder=0, **look
    )
    axes.add_collection(areas)
    axes.set(aspect="equal", adjustable="datalim", xlabel="East (km)", ylabel="North (km)")
    if not isinstance(network, MeasuredNetwork):
        _draw_sites(axes, network)
    elif not network.has_positions:
        axes.set(xlabel="A sketch: the samples have no positions", ylabel="", xticks=[], yticks=[])
    if len(outlines) <= _ROOM_FOR_NAMES:
        for cell_id, outline in zip(world.roster.managed_ids, outlines, strict=True):
            axes.annotate(
                cell_id[:LONGEST_NAME],
                (outline.mean().real, outline.mean().imag),
                (0, 6),
                textcoords="offset points",
                ha="center",
                size=7 if len(outlines) > _ROOM_FOR_NAMES / 2 else 8,
                weight="bold",
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=6,
            )
    axes.autoscale_view()
    axes.margins(0.03)
    return areas


def _draw_sites(axes: Axes, network: Network) -> None:
    """A sector also gets a stroke along its boresight."""
    sites = network.positions / 1000
    size = float(np.clip(60 / np.sqrt(len(network)), 1.5, 7))  # points across
    axes.scatter(sites.real, sites.imag, s=size**2, marker="^", color=canvas.BLACK, zorder=5)
    tips = sites + towards(network.azimuth_deg) * network.reach_m / 1000 * _BORESIGHT_SHARE
    strokes = as_pairs(np.stack([sites, tips], axis=1)[~np.isnan(tips)])
    axes.add_collection(LineCollection(list(strokes), colors="k", linewidths=size / 6, zorder=5))
