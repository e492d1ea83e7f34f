"""Frames and allocations as JSON values."""

import math
from collections.abc import Collection
from dataclasses import asdict, fields
from typing import Any

from cellcut.allocation import Allocation
from cellcut.arrays import Singles
from cellcut.errors import InputError
from cellcut.frame import Frame, Mobile
from cellcut.roster import Cell, Entry
from cellcut.text.phrases import quoted, unknown

_FRAME_KEYS = ("subchannels", "mobiles", "cells")
_COUNTS = ("subchannels", "antennas", "blocked_subchannels")
_MOBILE_KEYS = tuple(field.name for field in fields(Mobile))
_CELL_KEYS = tuple(field.name for field in fields(Cell))


def frame_from_json(value: object) -> Frame:
    """Raise InputError, naming the mobile and the field, if anything is wrong."""
    frame = _object(value, "the frame", _FRAME_KEYS, required=("subchannels", "mobiles"))
    mobiles = _objects(frame, "mobile", _MOBILE_KEYS, required=("id", "anchor", "snr_db"))
    cells = _objects(frame, "cell", _CELL_KEYS, required=("id",))
    return Frame.from_mobiles(
        [Mobile(**mobile) for mobile in mobiles],
        frame["subchannels"],
        [Cell(**cell) for cell in cells],
    )


def _objects(
    frame: dict[str, Any], kind: str, keys: Collection[str], required: Collection[str]
) -> list[dict[str, Any]]:
    values = frame.get(f"{kind}s", [])
    if not isinstance(values, list):
        raise InputError(f"{kind}s must be a list, not {quoted(values)}")
    objects = []
    for position, value in enumerate(values):
        named = isinstance(value, dict) and "id" in value
        where = f"{kind} {quoted(value['id'])}" if named else f"{kind}s[{position}]"
        objects.append(_object(value, where, keys, required))
    return objects


def _object(
    value: object, where: str, keys: Collection[str], required: Collection[str]
) -> dict[str, Any]:
    """The keys of a JSON object that are not null."""
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a JSON object, not {quoted(value)}")
    for key in value:
        if key not in keys:
            raise InputError(f"{where}: {unknown('key', key, keys)}")
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{where} has no {key}")
    return {
        key: _whole(item) if key in _COUNTS else item
        for key, item in value.items()
        if item is not None
    }


def _whole(value: object) -> object:
    """JSON does not tell 30.0 from 30, and some programs write the first."""
    if isinstance(value, list):
        return [_whole(item) if isinstance(item, float) else item for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def frame_to_json(frame: Frame) -> dict[str, Any]:
    mobiles = [_mobile_to_json(frame, *numbered) for numbered in enumerate(frame.roster.entries())]
    value = {"subchannels": frame.subchannels, "mobiles": mobiles}
    if cells := frame.roster.cell_settings():
        value["cells"] = [asdict(cell) for cell in cells]
    return value


def _mobile_to_json(frame: Frame, mobile: int, entry: Entry) -> dict[str, Any]:
    roster = frame.roster
    value: dict[str, Any] = {
        "id": entry.id,
        "anchor": entry.anchor,
        "neighbors": entry.neighbors,
        "edge": entry.edge,
        "power_dbm": _shortest(roster.power_dbm[mobile]),
        "snr_db": _shortest(frame.snr_db[mobile]),
    }
    if entry.sdma_with:
        value["sdma_with"] = entry.sdma_with
    for cells, levels in (
        (roster.wideband_cells, frame.wideband_inr_db),
        (roster.subband_cells, frame.subband_inr_db),
    ):
        if levels is not None:
            for item in range(cells.start[mobile], cells.start[mobile + 1]):
                cell_id = roster.cell_ids[cells.items[item]]
                value.setdefault("inr_db", {})[cell_id] = _shortest(levels[item])
    if frame.noise_rise_db is not None:
        value["noise_rise_db"] = _shortest(frame.noise_rise_db[mobile])
    if frame.backlog_bytes is not None and math.isfinite(frame.backlog_bytes[mobile]):
        value["backlog_bytes"] = float(frame.backlog_bytes[mobile])
    return value


def _shortest(values: Singles) -> Any:
    """The shortest decimals that read back as the same float32."""
    return values.astype(str).astype(float).tolist()


def allocation_to_json(allocation: Allocation) -> dict[str, Any]:
    grants = [{**vars(grant), "partners": list(grant.partners)} for grant in allocation.grants]
    return {"grants": grants, "unserved": allocation.unserved}


def without_nan(value: object) -> object:
    """The same, with None for each NaN in it, because JSON has no NaN."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_nan(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value
