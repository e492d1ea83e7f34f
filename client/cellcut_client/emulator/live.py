"""The live page: its files, and the JSON that it polls."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cellcut.json_form import without_nan
from cellcut.net.http import Page
from cellcut_client.emulator.emulator import Emulator
from cellcut_client.radio.breakdown import break_down
from cellcut_client.radio.channel.comp import cooperating_grants
from cellcut_client.radio.mobiles.placement import Placement
from cellcut_client.radio.topology.globe import Points
from cellcut_client.radio.topology.hexagons import as_pairs
from cellcut_client.radio.topology.outlines import cell_outlines

_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/drawing.js": ("drawing.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
_CDF_POINTS_DB = np.arange(-20.0, 40.5, 0.5)


def live_pages(emulator: Emulator) -> dict[str, Page]:
    return {path: _file(*entry) for path, entry in _FILES.items()} | {
        "/network.json": lambda _: _json(_network(emulator)),
        "/frame.json": lambda query: _json(_frame(emulator, query.get("mobile"))),
    }


def _file(name: str, kind: str) -> Page:
    content = (Path(__file__).parent / "page" / name).read_bytes()
    return lambda _: (f"{kind}; charset=utf-8", content)


def _json(value: object) -> tuple[str, bytes]:
    return "application/json", json.dumps(value, separators=(",", ":")).encode()


def _metres(points: Points) -> Any:
    return as_pairs(points).round().astype(int).tolist()


def _network(emulator: Emulator) -> dict[str, Any]:
    """What never changes, and where the mobiles start."""
    world, roster = emulator.world, emulator.world.roster
    return {
        "cells": roster.cell_ids,
        "own_cells": emulator.cells.tolist(),
        "sites_m": [] if world.scenario.samples else _metres(world.network.positions),
        "outlines_m": [
            _metres(outline) for outline in cell_outlines(world.scenario, world.network)
        ],
        "mobiles": roster.mobile_ids,
        **_places(world.placements.first),
        "subchannels": roster.subchannels,
        "cdf_points_db": _CDF_POINTS_DB.tolist(),
    }


def _places(placement: Placement) -> dict[str, Any]:
    return {
        "anchors": placement.roster.anchor.tolist(),
        "positions_m": _metres(placement.positions),
    }


def _frame(emulator: Emulator, mobile: str | None) -> dict[str, Any]:
    """The latest frame, the figures so far and, if asked for, one mobile's breakdown."""
    tally, latest = emulator.tally, emulator.latest
    value: dict[str, Any] = {"summary": without_nan(tally.summary()), "cdf": {}}
    for name, sinr in (("on_air", tally.on_air.totals.sinr), ("blind", tally.blind.totals.sinr)):
        value["cdf"][name] = (
            (sinr.count_below(_CDF_POINTS_DB) / max(sinr.count, 1)).round(4).tolist()
        )
    if latest is None:
        return value

    placement, allocation = latest.channel.placement, latest.allocation
    pairs = cooperating_grants(allocation)
    first, second = allocation.mobile[pairs.owners], allocation.mobile[pairs.items]
    value |= {
        "frame": latest.number,
        "aliases": dict(latest.aliases),
        "grants": {
            "mobile": allocation.mobile.tolist(),
            "subchannel": allocation.subchannel.tolist(),
            "sinr_db": latest.sinr_db.round(1).tolist(),
            "partners": pairs.lengths.tolist(),
        },
        "links": {"mobile": first.tolist(), "halfway_m": _metres(placement.halfway(first, second))},
    }
    if emulator.world.scenario.mobiles.moving:
        value["places"] = _places(placement)
    if mobile is not None:
        breakdowns = break_down(latest.channel, allocation, mobile)
        value["breakdowns"] = without_nan([asdict(breakdown) for breakdown in breakdowns])
    return value
