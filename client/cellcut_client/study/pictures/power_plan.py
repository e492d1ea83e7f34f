"""A power plan: each cell's power on each subchannel and, for a scenario, where the cells are."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cellcut import Plan
from cellcut.arrays import Floats
from cellcut_client.radio import World
from cellcut_client.radio.topology.measured import MeasuredNetwork
from cellcut_client.study.pictures import canvas
from cellcut_client.study.pictures.cell_map import LONGEST_NAME, draw_cells

_LOWEST_DB = -20
_ROOM_FOR_NAMES = 70  # cells


@canvas.styled()
def power_plan(plan: Plan, world: World | None) -> Figure:
    """world: the one that it was made for."""
    cells = len(plan.cell_ids)
    share = np.mean(10 ** (plan.offset_db.astype(float) / 10), axis=1)
    height = float(np.clip(1.8 + 0.12 * cells, 3 if world is None else 5, 9))
    figure = Figure(figsize=(7 if world is None else 13, height))
    panels = figure.subplots(1, 1 if world is None else 2, squeeze=False)[0]
    if cells:
        _draw_grid(panels[0], plan)
        figure.suptitle(
            f"A plan for {cells} cells, at {share.mean():.0%} of full power", fontsize=11
        )
    if world is not None:
        _draw_map(panels[1], plan, world, share)
    return figure


def _draw_grid(axes: Axes, plan: Plan) -> None:
    colors = mpl.colormaps["viridis"].with_extremes(bad="white")
    offset_db = np.ma.masked_invalid(plan.offset_db)
    image = axes.imshow(
        offset_db, colors, vmin=_LOWEST_DB, vmax=0, aspect="auto", interpolation="nearest"
    )
    axes.figure.colorbar(image, label="Highest power (dB from nominal)", shrink=0.6)
    rows = range(0, len(plan.cell_ids), -(-len(plan.cell_ids) // _ROOM_FOR_NAMES))
    axes.set_yticks(rows, [plan.cell_ids[row][:LONGEST_NAME] for row in rows], fontsize=7)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Subchannel", ylabel="Cell")
    muted = Patch(facecolor="white", edgecolor=canvas.BLACK, linewidth=0.5, label="Muted")
    axes.legend(handles=[muted], loc="lower right", bbox_to_anchor=(1, 1), frameon=False)


def _draw_map(axes: Axes, plan: Plan, world: World, share: Floats) -> None:
    rows = [plan.cell_index[cell] for cell in world.roster.managed_ids]
    areas = draw_cells(axes, world, array=100 * share[rows], cmap="YlOrBr", alpha=0.6)
    areas.set_clim(0, 100)
    if isinstance(network := world.network, MeasuredNetwork):
        at, row = network.sample_positions / 1000, np.cumsum(network.managed)[network.anchor] - 1
        colors = areas.to_rgba(100 * share[rows][row])
        size = np.clip(6000 / len(at), 1, 14)
        axes.scatter(at.real, at.imag, size, colors, edgecolors="0.3", linewidths=size / 40)
    axes.figure.colorbar(areas, label="Mean power (% of full)", shrink=0.6)
