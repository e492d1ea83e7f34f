"""Frames to test with."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from cellcut import Cell, Frame, Mobile

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def cell_of(cell, count, subchannels=30, **fields):
    """`count` mobiles in one cell, with random SNR."""
    rng = np.random.default_rng(list(cell.encode()))
    return [
        Mobile(f"{cell}-{k}", cell, rng.normal(30, 6, subchannels), **fields) for k in range(count)
    ]


@st.composite
def frames(draw, crowded=False, sdma=False, masks=False, levels=False):
    """Small networks. Some neighbors are cells that do not report."""
    subchannels = draw(st.integers(1, 6))
    most = 2 * subchannels + 1 if crowded else subchannels
    loads = draw(st.lists(st.integers(0, most), max_size=6))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    names = [f"c{cell}" for cell in range(len(loads) + 1)]

    def some(choices, share):
        return [choice for choice in choices if rng.random() < share]

    def level():
        return rng.normal(15, 10, subchannels) if rng.random() < 0.5 else rng.normal(15, 10)

    mobiles, cells = [], []
    for cell, load in zip(names, loads, strict=False):
        ids = [f"{cell}-{k}" for k in range(load)]
        others = [name for name in names if name != cell]
        for mobile in ids:
            extras = {"sdma_with": some(ids, 0.8)} if sdma else {}
            if levels and rng.random() < 0.7:
                extras["inr_db"] = {other: level() for other in some(others, 0.6)}
                extras["power_dbm"] = round(rng.uniform(20, 46), 1)
                if rng.random() < 0.5:
                    extras["noise_rise_db"] = rng.uniform(0, 30, subchannels)
                if rng.random() < 0.5:
                    extras["backlog_bytes"] = int(rng.integers(1, 1000))
            snr_db = rng.normal(25, 10, subchannels)
            edge = bool(rng.random() < 0.5)
            mobiles.append(Mobile(mobile, cell, snr_db, some(others, 0.5), edge, **extras))
        if masks:
            cells.append(Cell(cell, int(rng.integers(1, 4)), some(range(subchannels), 0.3)))
    rng.shuffle(mobiles)
    return Frame.from_mobiles(mobiles, subchannels, cells)


def any_frames():
    return st.one_of(
        frames(),
        frames(crowded=True, levels=True),
        frames(crowded=True, sdma=True, masks=True, levels=True),
    )
