"""The SDMA groups that emulated base stations propose."""

import numpy as np

from cellcut.arrays import Floats, Ints, Ragged
from cellcut_client.scenario.sections import Sdma


def propose_groups(anchor: Ints, bearing_deg: Floats, settings: Sdma) -> Ragged:
    """mobile -> the rest of its group: mobiles of its cell in clearly different directions.

    Each mobile joins the first group that has room, and from whose members it is far enough.
    """
    if settings.group_size == 1:
        return Ragged.empty(len(anchor))
    groups: dict[int, list[list[int]]] = {}
    group_of = []
    for mobile, cell in enumerate(anchor.tolist()):
        for group in groups.setdefault(cell, []):
            apart_deg = np.abs((bearing_deg[group] - bearing_deg[mobile] + 180) % 360 - 180)
            if len(group) < settings.group_size and apart_deg.min() >= settings.min_separation_deg:
                break
        else:
            groups[cell].append(group := [])
        group.append(mobile)
        group_of.append(group)
    return Ragged.from_rows([[o for o in group if o != m] for m, group in enumerate(group_of)])
