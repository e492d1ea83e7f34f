"""A table from features, each of which names its own values."""

from collections.abc import Mapping, Sequence
from itertools import chain

from cellcut import InputError
from cellcut_client.importing.tables.sheet import MAX_COLUMNS, Row, Sheet

GEOMETRY = "geometry"  # the column of a feature's own position, as WKT or GeoJSON


def sheet_of(records: Sequence[Mapping[str, str]], kind: str, crs: str | None = None) -> Sheet:
    header = list(dict.fromkeys(chain.from_iterable(records)))
    if len(header) > MAX_COLUMNS:
        raise InputError(f"its features have more than {MAX_COLUMNS} different properties")
    if not header:
        raise InputError(f"the {kind} holds no features")
    rows = (Row(k, [r.get(name, "") for name in header]) for k, r in enumerate(records, start=1))
    return Sheet("", kind, chain([Row(0, header)], rows), "feature", crs, len(records))
