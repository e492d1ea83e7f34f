"""Frames and allocations as JSON values."""

import math
from collections.abc import Collection, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from cellcut.allocation import Allocation
from cellcut.cqi import NO_CQI
from cellcut.derivation import DEFAULT_NOISE_DBM
from cellcut.errors import InputError
from cellcut.fields import Column, plain
from cellcut.frame import MEASUREMENTS, Frame, Mobile
from cellcut.roster import CELL_COLUMNS, MOBILE_COLUMNS, Cell
from cellcut.text.phrases import quoted, unknown

__all__ = ["allocation_to_json", "frame_from_json", "frame_to_json"]

_FRAME_KEYS = ("subchannels", "mobiles", "cells", "noise_dbm")
_COUNTS = {"subchannels", "blocked_subchannels", "id", "anchor", "neighbors", "sdma_with"} | {
    column.name for column in MOBILE_COLUMNS + CELL_COLUMNS if column.dtype is np.int64
}
_MOBILE_KEYS = tuple(field.name for field in fields(Mobile))
_CELL_KEYS = tuple(field.name for field in fields(Cell))


def frame_from_json(value: object) -> Frame:
    """Raise InputError, naming the mobile and the field, if anything is wrong."""
    frame = _object(value, "the frame", _FRAME_KEYS, required=("subchannels", "mobiles"))
    mobiles = _objects(frame, "mobile", _MOBILE_KEYS, required=("id", "anchor"))
    cells = _objects(frame, "cell", _CELL_KEYS, required=("id",))
    return Frame.from_mobiles(
        [Mobile(**mobile) for mobile in mobiles],
        frame["subchannels"],
        [Cell(**cell) for cell in cells],
        noise_dbm=frame.get("noise_dbm", DEFAULT_NOISE_DBM),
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
    """What `frame_from_json` reads back as an equal frame."""
    roster = frame.roster
    columns = {column.name: plain(getattr(roster, column.name)) for column in MOBILE_COLUMNS}
    mobiles: list[dict[str, Any]] = []
    for k, entry in enumerate(roster.entries()):
        mobile = {"id": entry.id, "anchor": entry.anchor, "neighbors": entry.neighbors}
        mobile |= {name: values[k] for name, values in columns.items()}
        if entry.sdma_with:
            mobile["sdma_with"] = entry.sdma_with
        mobiles.append(_without_defaults(mobile, MOBILE_COLUMNS))
    _add_measurements(mobiles, frame)
    value = {"subchannels": frame.subchannels, "mobiles": mobiles}
    if cells := roster.cell_settings():
        value["cells"] = [_without_defaults(asdict(cell), CELL_COLUMNS) for cell in cells]
    return value


def _add_measurements(mobiles: list[dict[str, Any]], frame: Frame) -> None:
    for measured in MEASUREMENTS:
        if (values := getattr(frame, measured.name)) is None:
            continue
        if measured.cells:
            cells = getattr(frame.roster, measured.cells)
            for m, cell, level in zip(cells.owners, cells.items, plain(values), strict=True):
                mobiles[m].setdefault(measured.key, {})[frame.roster.cell_ids[cell]] = level
        elif measured.name == "cqi":
            for mobile, row in zip(mobiles, values.tolist(), strict=True):
                if max(row) != NO_CQI:
                    mobile["cqi"] = [None if cqi == NO_CQI else cqi for cqi in row]
        else:
            for mobile, value in zip(mobiles, plain(values), strict=True):
                if value != measured.missing:
                    mobile[measured.key] = value


def _without_defaults(value: dict[str, Any], columns: Sequence[Column]) -> dict[str, Any]:
    """An optional key is written only where it says something, so earlier releases can read on."""
    for column in columns:
        if column.optional and value[column.key] == column.default:
            del value[column.key]
    return value


def allocation_to_json(allocation: Allocation) -> dict[str, Any]:
    """Its `grants`, and the ids of the `unserved` mobiles."""
    grants = [
        {key: value for key, value in vars(grant).items() if value is not None}
        | {"partners": list(grant.partners)}
        for grant in allocation.grants
    ]
    return {"grants": grants, "unserved": allocation.unserved}


def without_nan(value: object) -> object:
    """The same, with None for each NaN in it, because JSON has no NaN."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_nan(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value
