"""The paper's network at other sizes."""

from itertools import count

from cellcut_client.scenario import load_scenario


def grid_for(cells, name="paper"):
    """The scenario with just enough rings. Its first `cells` cells lie around the middle."""
    rings = next(rings for rings in count() if 1 + 3 * rings * (rings + 1) >= cells)
    return load_scenario(name).changed(layout={"rings": rings})
