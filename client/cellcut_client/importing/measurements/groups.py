"""Sorts a log's columns into groups, each of which describes one cell."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from cellcut_client.importing.measurements.names import Meaning, meaning_of
from cellcut_client.importing.measurements.privacy import holds_personal_data
from cellcut_client.importing.measurements.values import LTE, NR, is_nothing
from cellcut_client.importing.tables.sheet import Row
from cellcut_client.importing.tables.table import column_number, filled

MEASURES = ("cell", "level", "carrier", "technology")
SERVING, NEIGHBOR, UNMARKED = "serving", "neighbor", "unmarked"

_TECHNOLOGIES = frozenset((LTE, NR))


class Group(NamedTuple):
    """The numbers of its columns."""

    side: str  # what their names say of the cell
    levels: tuple[int, ...]  # the first with a value counts
    cell: int
    carrier: int | None
    technology: int | None
    named_technology: str  # what their names say of that, or empty


def groups_in(header: list[str], below: list[Row], chosen: Mapping[str, str]) -> list[Group]:
    """The row's own cell comes first, and then its neighbors."""
    meanings = _with_choices(_meanings(header), header, chosen)
    is_empty = {k: all(map(is_nothing, filled(below, k))) for k in meanings}

    def partner(level: int, measure: str) -> int | None:
        ours = meanings[level]

        def misfit(k: int) -> tuple[object, ...]:
            theirs, lacks = meanings[k], is_empty[k] and not _is_neighbor(ours)
            differ = len(theirs.words ^ ours.words)
            return lacks, theirs.number != ours.number, theirs.tier, differ, abs(k - level)

        fits = [k for k, m in meanings.items() if m.measure == measure and _go_together(ours, m)]
        return min(fits, key=misfit, default=None)

    by_cell: dict[int, list[int]] = {}
    for level, meaning in meanings.items():
        if meaning.measure == "level" and (cell := partner(level, "cell")) is not None:
            by_cell.setdefault(cell, []).append(level)

    groups = []
    for cell, levels in by_cell.items():
        ranks = {k: (is_empty[k], meanings[k].tier, meanings[k].unknown) for k in levels}
        best = tuple(k for k in levels if ranks[k] == min(ranks.values()))
        kinds = meanings[best[0]].kinds | meanings[cell].kinds
        carrier, technology = (partner(best[0], measure) for measure in MEASURES[2:])
        if "inter" in meanings[cell].words and carrier is None:
            continue  # it is on some other carrier
        side = SERVING if SERVING in kinds else NEIGHBOR if NEIGHBOR in kinds else UNMARKED
        side = NEIGHBOR if _is_neighbor(meanings[cell]) and NEIGHBOR in kinds else side
        named = kinds & _TECHNOLOGIES if len(best) == 1 else ()
        groups.append(Group(side, best, cell, carrier, technology, min(named, default="")))
    return _one_serving_cell(groups, meanings)


def _is_neighbor(meaning: Meaning) -> bool:
    return NEIGHBOR in meaning.kinds or (
        meaning.number is not None and SERVING not in meaning.kinds
    )


def _go_together(level: Meaning, other: Meaning) -> bool:
    ours, theirs = level.kinds & _TECHNOLOGIES, other.kinds & _TECHNOLOGIES
    if (ours and theirs and ours != theirs) or ("secondary" in level.kinds ^ other.kinds):
        return False
    if _is_neighbor(level) != _is_neighbor(other):
        return False
    is_shared = other.number is None and (other.measure != "cell" or not _is_neighbor(level))
    return level.number == other.number or is_shared


def _meanings(header: list[str]) -> dict[int, Meaning]:
    """A name that comes again is the next cell's."""
    meanings, seen = {}, Counter[str]()
    for column, name in enumerate(header):
        meaning = meaning_of(name)
        if meaning.measure and "older" not in meaning.kinds and not holds_personal_data(name):
            meanings[column] = meaning._replace(number=-seen[name]) if seen[name] else meaning
            seen[name] += 1
    return meanings


def _with_choices(
    meanings: dict[int, Meaning], header: list[str], chosen: Mapping[str, str]
) -> dict[int, Meaning]:
    """The first neighbor's column stands for those whose names differ only in the number."""
    for role, name in chosen.items():
        measure, of_neighbors = role.removeprefix("neighbor-"), role.startswith("neighbor-")
        if measure not in MEASURES:
            continue
        meanings = {
            k: m
            for k, m in meanings.items()
            if (m.measure, _is_neighbor(m)) != (measure, of_neighbors)
        }
        columns = _listed(header, name, f"--column {role}") if name else []
        if of_neighbors and len(columns) == 1:
            columns = _alike(header, columns[0])
        for place, column in enumerate(columns):
            kinds = frozenset([NEIGHBOR] * of_neighbors)
            number = meaning_of(header[column]).number if not header[column].isdecimal() else None
            number = number if number is not None or len(columns) == 1 else -place or None
            meanings[column] = Meaning(measure, 0, kinds, number if kinds else None, frozenset(), 0)
    return meanings


def _listed(header: list[str], names: str, option: str) -> list[int]:
    """One column, or several with commas between them."""
    parts = [names] if names in header else names.split(",")
    return [column_number(header, part.strip(), option) for part in parts]


def _alike(header: list[str], column: int) -> list[int]:
    shapes = [re.sub(r"\d+", "#", name) for name in header]
    return [k for k, s in enumerate(shapes) if k == column or s == shapes[column] != "#"]


def _one_serving_cell(groups: list[Group], meanings: Mapping[int, Meaning]) -> list[Group]:
    """For each technology. A secondary cell is on a carrier whose neighbors are not logged."""
    own: dict[str, Group] = {}
    heard = []

    def rank(group: Group) -> tuple[bool, bool, int]:
        meaning = meanings[group.cell]
        return "secondary" in meaning.kinds, group.side != SERVING, meaning.number or 0

    for group in sorted(groups, key=rank):
        if _is_neighbor(meanings[group.cell]):
            heard.append(group)
        elif not (own and rank(group)[0]):
            own.setdefault(group.named_technology, group)
    if own:
        heard = [group._replace(side=NEIGHBOR) for group in heard]
    return [*own.values(), *sorted(heard, key=lambda group: group.cell)]
