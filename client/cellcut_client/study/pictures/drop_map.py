"""A drop from above: cells, mobiles, their subchannels and SINR, and who cooperates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import RegularPolygon

from cellcut.arrays import Bools
from cellcut_client.radio import World
from cellcut_client.radio.cooperation import cooperating_grants
from cellcut_client.study.pictures import canvas
from cellcut_client.study.snapshot import Snapshot

_SINR_RANGE_DB = (-10, 30)


@canvas.styled()
def drop_map(snapshot: Snapshot, subchannel: int | None = None) -> Figure:
    """With `subchannel`, only its grants are drawn, each with its mobile's id and anchor."""
    world, allocation = snapshot.world, snapshot.allocation
    shown = (
        np.ones(len(allocation), bool)
        if subchannel is None
        else allocation.subchannel == subchannel
    )
    figure = Figure(figsize=(10, 10))
    axes = figure.subplots()
    _draw_cells(axes, world)
    _draw_cooperation(axes, snapshot, shown)

    rest = np.delete(world.positions, allocation.mobile[shown]) / 1000
    axes.scatter(rest.real, rest.imag, s=6, color=canvas.GREY)
    mobiles = _draw_mobiles(axes, snapshot, shown, named=subchannel is not None)
    figure.colorbar(mobiles, label="SINR (dB)", shrink=0.5, extend="both", pad=0.01)

    def key(label: str, **look: object) -> Line2D:
        return Line2D([], [], label=label, **{"linestyle": "", **look})  # type: ignore[arg-type]

    keys = [
        key("Site", marker="^", color=canvas.BLACK, markersize=7),
        key(
            "Mobile, with its subchannel (x4: four of them)",
            marker="o",
            color=canvas.BLACK,
            fillstyle="none",
            markersize=9,
        ),
        key("Cooperating pair", linestyle="-", color=canvas.RED),
    ]
    if len(rest):
        keys.append(
            key("No grant" + " here" * (subchannel is not None), marker=".", color=canvas.GREY)
        )
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    title = f"{snapshot.scheme}, frame {snapshot.frame}: {len(world.roster)} mobiles"
    if subchannel is not None:
        title += f", {shown.sum()} on subchannel {subchannel}"
    axes.set_title(title, fontsize=11)
    axes.set(aspect="equal", adjustable="datalim", xlabel="East (km)", ylabel="North (km)")
    axes.margins(0.03)
    return figure


def _draw_cells(axes: Axes, world: World) -> None:
    sites = world.sites / 1000
    radius = world.scenario.layout.site_spacing_m / 1000 / np.sqrt(3)
    for cell_id, site in zip(world.roster.cell_ids, sites, strict=True):
        xy = (site.real, site.imag)
        border = RegularPolygon(xy, 6, radius=radius, orientation=np.pi / 6, zorder=0)
        border.set(facecolor="0.97", edgecolor="0.75")
        axes.add_patch(border)
        axes.annotate(
            cell_id, xy, (0, 6), textcoords="offset points", ha="center", weight="bold", zorder=6
        )
    axes.scatter(sites.real, sites.imag, s=50, marker="^", color=canvas.BLACK, zorder=5)


def _draw_cooperation(axes: Axes, snapshot: Snapshot, shown: Bools) -> None:
    """Each mobile draws its half of a pair."""
    world, allocation = snapshot.world, snapshot.allocation
    pairs = cooperating_grants(allocation)
    kept = shown[pairs.owners]
    mobile, partner = allocation.mobile[pairs.owners[kept]], allocation.mobile[pairs.items[kept]]
    ends = np.stack([world.positions[mobile], world.halfway(mobile, partner)], axis=1) / 1000
    lines = list(np.stack([ends.real, ends.imag], axis=-1))
    axes.add_collection(LineCollection(lines, colors=canvas.RED, linewidths=0.9, zorder=2))


def _draw_mobiles(axes: Axes, snapshot: Snapshot, shown: Bools, named: bool) -> PathCollection:
    """A mobile with several grants shows their number and their mean SINR."""
    world, allocation = snapshot.world, snapshot.allocation
    mobiles, first, index, grants = np.unique(allocation.mobile[shown], True, True, True)
    sinr_db = np.bincount(index, snapshot.sinr_db[shown]) / grants
    at = world.positions[mobiles] / 1000
    size = float(np.clip(240 / np.sqrt(len(mobiles) + 1), 3, 15))  # points across
    low, high = _SINR_RANGE_DB
    dots = axes.scatter(
        at.real, at.imag, size**2, sinr_db, vmin=low, vmax=high, zorder=3, linewidths=0
    )
    colors = dots.to_rgba(sinr_db)
    for k, mobile in enumerate(mobiles):
        xy = (at[k].real, at[k].imag)
        if size > 7:
            text = f"x{grants[k]}" if grants[k] > 1 else str(allocation.subchannel[shown][first[k]])
            ink = "white" if sinr_db[k] < (low + high) / 2 + 3 else "black"
            layer = 3 + k / len(mobiles)  # where two overlap, one covers the other's number too
            axes.plot(*xy, "o", markersize=size, color=colors[k], markeredgewidth=0, zorder=layer)
            axes.text(
                *xy,
                text,
                size=0.56 * size,
                color=ink,
                ha="center",
                va="center_baseline",
                zorder=layer,
            )
        if named:
            site = at[k] - world.offsets[mobile, world.roster.anchor[mobile]] / 1000
            axes.plot([xy[0], site.real], [xy[1], site.imag], ":", color="0.3", zorder=1)
            axes.annotate(world.roster.mobile_ids[mobile], xy, (9, -3), textcoords="offset points")
    return dots
