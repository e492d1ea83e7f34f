"""The live page: its files, and the JSON that it polls."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cellcut import InputError, Plan
from cellcut.json_form import without_nan
from cellcut.net.http import Content, Page, Site
from cellcut.text.phrases import unknown
from cellcut_client.emulator.emulator import Emulator
from cellcut_client.emulator.history import SPAN_S
from cellcut_client.figures.catalog import figures_of, ratio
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
    "/charts.js": ("charts.js", "text/javascript"),
    "/figures.js": ("figures.js", "text/javascript"),
    "/breakdown.js": ("breakdown.js", "text/javascript"),
    "/svg.js": ("svg.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
_CDF_POINTS_DB = np.arange(-20.0, 40.5, 0.5)
_GRID_ROWS = 30  # cells


class Switch(NamedTuple):
    """What lets a visitor change the coordinator's scheme."""

    schemes: Sequence[str]
    to: Callable[[str], None]  # returns once the scheme runs, or raises InputError


def live_site(emulator: Emulator, cautions: Mapping[str, str], switch: Switch | None) -> Site:
    """cautions: by scheme, what the page says while it is on the air."""
    offer = {"schemes": switch.schemes if switch else (), "cautions": cautions}
    pages = {path: _file(*entry) for path, entry in _FILES.items()} | {
        "/network.json": lambda _: _json(_network(emulator) | offer),
        "/frame.json": lambda query: _json(_frame(emulator, query.get("mobile"))),
    }
    controls = {"/scheme": _switching(switch)} if switch else {}
    return Site(pages, controls, emulator.idle_tasks.call)


def _switching(switch: Switch) -> Page:
    def control(query: dict[str, str]) -> Content:
        if (scheme := query.get("name", "")) not in switch.schemes:
            raise InputError(unknown("scheme", scheme, switch.schemes))
        switch.to(scheme)
        return _json({"scheme": scheme})

    return control


def _file(name: str, kind: str) -> Page:
    content = (Path(__file__).parent / "page" / name).read_bytes()
    return lambda _: (f"{kind}; charset=utf-8", content)


def _json(value: object) -> Content:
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
        "grid_rows": min(len(roster.cell_ids), _GRID_ROWS),
        "cdf_points_db": _CDF_POINTS_DB.tolist(),
        "history_s": SPAN_S,
    }


def _places(placement: Placement) -> dict[str, Any]:
    return {
        "anchors": placement.roster.anchor.tolist(),
        "positions_m": _metres(placement.positions),
    }


def _gains(emulator: Emulator) -> dict[str, Any]:
    """Over the baseline, since the scheme came. With queues, throughput is that of a file."""
    scenario, against_pf = emulator.world.scenario, emulator.tally.against_pf
    baseline, *totals = emulator.tally.since_scheme_came()
    if against_pf is None:
        ours, theirs = (figures_of(each, scenario) for each in totals)
    else:
        ours, theirs = against_pf.figures("on_air"), against_pf.figures("pf")
    kind = "file" if scenario.has_queues else "throughput"
    ratios = {"mean": f"mean_{kind}_mbps", "p5": f"p5_{kind}_mbps", "power": "tx_power_w"}
    return {
        "baseline": baseline,
        "of_files": scenario.has_queues,
        **{f"{n}_ratio": ratio(ours[key], theirs[key]) for n, key in ratios.items() if key in ours},
        **{key: ours[key] - theirs[key] for key in ("mean_sinr_db", "p5_sinr_db")},
        "cdf": [
            (each.sinr.count_below(_CDF_POINTS_DB) / max(each.sinr.count, 1)).round(4).tolist()
            for each in totals
        ],
    }


def _offsets_db(plan: Plan, cell_ids: Sequence[str]) -> list[list[float | None]]:
    return [*plan.of_cells(cell_ids).power_offset_db.values()]


def _frame(emulator: Emulator, mobile: str | None) -> dict[str, Any]:
    """The latest frame, the figures so far and, if asked for, one mobile's breakdown."""
    latest = emulator.latest
    value: dict[str, Any] = {
        "summary": without_nan(emulator.tally.summary()),
        "gains": without_nan(_gains(emulator)),
        "history": without_nan(emulator.history.steps(time.monotonic())),
    }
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
    if latest.plan is not None:
        value["plan_db"] = _offsets_db(latest.plan, emulator.world.roster.cell_ids[:_GRID_ROWS])
    if emulator.world.scenario.mobiles.moving:
        value["places"] = _places(placement)
    if mobile is not None:
        breakdowns = break_down(latest.channel, allocation, mobile)
        value["breakdowns"] = without_nan([asdict(breakdown) for breakdown in breakdowns])
    return value
