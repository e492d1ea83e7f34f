"""Finds a site list's header, and which column has which role."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice

from cellcut import InputError
from cellcut.text.phrases import quoted, unknown
from cellcut_client.importing.tables import names, values
from cellcut_client.importing.tables.sheet import Row, Sheet

_LOOK_AHEAD = 60  # rows, among which the header must be
_NUMERIC = re.compile(r"\W*[NSEW]?\W*\d", re.IGNORECASE)
_PAIRS = ("latlon", "lonlat")
_OPENCELLID = re.compile(r"(GSM|UMTS|CDMA|LTE|NR|NBIOT),\d{3},\d+,\d+,\d+,", re.IGNORECASE)
_OPENCELLID_HEADER = (
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat"),
    *("range", "samples", "changeable", "created", "updated", "averageSignal"),
)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: list[str]
    roles: dict[str, int]  # role: column
    rows: Iterator[Row]  # those below the header
    sample: list[str]  # of each column, its first value
    ragged: bool  # its rows leave out their empty last values


def find_table(sheets: list[Sheet], chosen: Mapping[str, str], sheet_name: str | None) -> Table:
    """chosen: for some roles, the user's own choice of a column; an empty name means none."""
    if sheet_name is not None:
        known = [sheet.name for sheet in sheets]
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == sheet_name.casefold()]
        if not sheets:
            raise InputError(
                unknown("sheet", sheet_name, known) if any(known) else "it has no sheets"
            )
    found, tops, failures = [], [], []
    for sheet in sheets:
        try:
            top = list(islice(sheet.rows, _LOOK_AHEAD))
        except InputError as error:  # perhaps only because this is the wrong separator
            failures.append(error)
            continue
        tops.append(top)
        if header := _find_header(top, chosen):
            found.append((*header, top, sheet))
    if not found:
        raise failures[0] if failures else _no_position(tops, chosen)
    if len(found) > 1 and found[0][-1].name:
        titles = ", ".join(quoted(sheet.name) for *_, sheet in found)
        raise InputError(f"the sheets {titles} all hold positions; choose one with --sheet")

    _, header_names, first, top, sheet = max(found, key=lambda entry: entry[0])
    below = top[first:]
    if (
        below
        and len(below[0].values) == len(header_names)
        and all(map(names.is_unit, below[0].values))
    ):
        units = below.pop(0).values  # a second row of the header
        header_names = [
            f"{name} ({unit})" if unit else name
            for name, unit in zip(header_names, units, strict=True)
        ]
    roles = _roles(header_names, below, chosen)
    sample = [
        next((row.values[k] for row in below if any(row.values[k : k + 1])), "")
        for k in range(len(header_names))
    ]
    full = sum(len(row.values) >= len(header_names) for row in below)
    ragged = sheet.counted_in != "line" or full < 0.75 * len(below)
    return Table(sheet, header_names, roles, chain(below, sheet.rows), sample, ragged)


def column_number(header: list[str], name: str, option: str) -> int:
    """By its name, in any letter case and with or without accents, or by its number from 1."""
    if len(matches := _named(header, name)) > 1:
        numbers = " or ".join(str(k + 1) for k in matches)
        raise InputError(f"{option}: several columns are called {quoted(name)}; give {numbers}")
    if not matches:
        raise InputError(f"{option}: {unknown('column', name, map(_shown, header))}")
    return matches[0]


def _named(header: list[str], name: str) -> list[int]:
    return (
        [k for k, ours in enumerate(header) if ours == name]
        or [k for k, ours in enumerate(header) if names.words(ours) == names.words(name) != []]
        or [k for k in range(len(header)) if str(k + 1) == name]
    )


def _shown(name: str) -> str:
    return quoted(name)[1:-1]


def _find_header(top: list[Row], chosen: Mapping[str, str]) -> tuple[int, list[str], int] | None:
    """How many roles it names, its names, and where in `top` the rows below it begin."""
    best, position = None, 0
    for place, row in enumerate(top):
        if best and _is_position("".join(row.values[position : position + 1])):
            break  # the data has begun
        if len(row.values) == len(_OPENCELLID_HEADER) and _OPENCELLID.match(",".join(row.values)):
            return best or (len(names.ROLES), list(_OPENCELLID_HEADER), place)
        below = top[place + 1 :]
        candidates = _candidates(row.values, below, chosen)
        has_position = {"lat", "lon"} <= candidates.keys() or candidates.keys() & set(_PAIRS)
        if not has_position or (best and best[0] >= len(candidates)):
            continue
        column = next(candidates[role][0] for role in ("lat", *_PAIRS) if role in candidates)
        if not _is_position(row.values[column]):
            if any(len(other.values) > column for other in below) or not below:
                best, position = (len(candidates), row.values, place + 1), column
        elif best is None:  # no header at all, and columns chosen by number
            if place and len(top[place - 1].values) == len(row.values):
                continue
            return 1, [str(k + 1) for k in range(len(row.values))], place
    return best


def _is_position(text: str) -> bool:
    digits = sum(c.isdigit() for c in text)
    return values.names_its_order(text) or (digits > len(text) / 3 and bool(_NUMERIC.match(text)))


def _candidates(
    header: list[str], below: list[Row], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each role that has any, the columns that fit it best."""
    keys = [names.key(name) for name in header]
    ranks = {
        role: {
            k: rank
            for k, key in enumerate(keys)
            if key and (rank := names.rank(key, role)) is not None
        }
        for role in names.ROLES
    }
    for k in range(len(header)):
        sample = [row.values[k] for row in below[:10] if k < len(row.values) and row.values[k]]
        if any(map(values.names_its_order, sample)):  # whatever the column is called
            ranks["latlon"][k] = -2 if keys[k] == "geometry" else -1
        elif sample and not any(map(_is_position, sample)):  # a "location" may be an address
            ranks["latlon"].pop(k, None)
    if chosen.keys() & {"lat", "lon"}:
        ranks["latlon"] = ranks["lonlat"] = {}
    if chosen.keys() & set(_PAIRS):
        ranks |= {role: {} for role in ("lat", "lon", *_PAIRS)}
    ranks |= {role: dict.fromkeys(_named(header, name), 0) for role, name in chosen.items()}
    return {
        role: [k for k, rank in fits.items() if rank == min(fits.values())]
        for role, fits in ranks.items()
        if fits
    }


def _roles(header: list[str], below: list[Row], chosen: Mapping[str, str]) -> dict[str, int]:
    for role, name in chosen.items():
        if name:
            column_number(header, name, f"--column {role}")
    candidates = _candidates(header, below, chosen)
    is_feature = "latlon" in candidates and header[candidates["latlon"][0]] == "geometry"
    if {"lat", "lon"} <= candidates.keys() and not is_feature:
        unused = [*_PAIRS]
    else:
        unused = ["lat", "lon", *["lonlat"] * ("latlon" in candidates)]
    if "tilt" in candidates:
        unused += ["mechanical-tilt", "electrical-tilt"]
    roles = {}
    for role, columns in candidates.items():
        if role not in unused:
            contents = {tuple("".join(row.values[k : k + 1]) for row in below) for k in columns}
            if len(contents) > 1 and role != "id":
                listed = " and ".join(f"{k + 1} ({quoted(header[k])})" for k in columns)
                raise InputError(
                    f"columns {listed} could each be the {role}; "
                    f"choose one, as in --column {role}={columns[0] + 1}"
                )
            roles[role] = columns[0]
    for role in sorted({"lat", "lon"} & roles.keys() - chosen.keys()):
        _check_whole(header, below, role, roles[role])
    return roles


def _check_whole(header: list[str], below: list[Row], role: str, column: int) -> None:
    """Degrees alone, or a longitude without its W, would look like a valid position."""
    stems = names.ROLES[role][0].split()
    parts = {stem + part for stem in stems for part in names.PARTS.split()} | {"ns", "ew"}
    rest = [quoted(name) for name in header if names.key(name) in parts]
    beside = column + 1  # under a merged heading, the next column has no name
    if header[beside : beside + 1] == [""] and any(
        any(r.values[beside : beside + 1]) for r in below
    ):
        rest.append(f"column {beside + 1}")
    if rest:
        raise InputError(
            f"{rest[0]} seems to hold a part of {quoted(header[column])}. Join them in one "
            f"column or, if that one is complete, give --column {role}={column + 1}"
        )


def _no_position(tops: list[list[Row]], chosen: Mapping[str, str]) -> InputError:
    rows = [row.values for top in tops[:4] for row in top[:10]]
    header = max(rows, key=len, default=[])
    for role, name in chosen.items():
        if name:
            column_number(header, name, f"--column {role}")
    return InputError(
        f"found no columns for latitude and longitude in {quoted(header)}; "
        "name them, or count them from 1, as in --column lat=3 --column lon=4"
    )
