"""GeoJSON, also with one feature a line, and plain JSON lists of records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables.formats.records import GEOMETRY, sheet_of
from cellcut_client.importing.tables.sheet import Sheet

_BETWEEN = re.compile(r"[\s\x1e]*")


def json_sheet(text: str) -> Sheet:
    """A feature's properties are its columns, and its geometry is one more."""
    try:
        values = list(_values(text))
        records = [_record(item) for value in values for item in _items(value)]
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON at {where}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a table") from None
    crs = _member(_member(_member(values[0], "crs"), "properties"), "name")
    return sheet_of(records, "GeoJSON", crs and str(crs))


def _values(text: str) -> Iterator[Any]:
    # Numbers stay text, as they are in the other formats.
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
    )
    end = 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        value, end = decoder.raw_decode(text, gap.end())
        yield value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    value: dict[str, Any] = {}
    for key, item in pairs:
        if value.setdefault(key.strip(), item) != item:
            raise InputError(f"the key {quoted(key)} has two values in one object")
    return value


def _member(value: object, key: str) -> Any:
    """In any letter case; None if there is none."""
    members = value.items() if isinstance(value, dict) else ()
    return next((item for name, item in members if name.lower() == key), None)


def _items(value: object) -> list[Any]:
    items = value if (features := _member(value, "features")) is None else features
    return items if isinstance(items, list) else [items]


def _record(item: object) -> dict[str, str]:
    if not isinstance(item, dict):
        return {}
    if str(_member(item, "type")).strip().lower() == "feature" or _member(item, "geometry"):
        properties = _member(item, "properties")
        own_id = {} if (name := _member(item, "id")) is None else {"feature id": name}
        geometry = {GEOMETRY: _member(item, "geometry")}
        item = own_id | (properties if isinstance(properties, dict) else {}) | geometry
    return {name: _text(value) for name, value in item.items()}


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip().encode(errors="replace").decode()
    return "" if value is None else json.dumps(value)
