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

    @property
    def columns(self) -> list[int]:
        every = (*self.levels, self.cell, self.carrier, self.technology)
        return [column for column in every if column is not None]

    def moved(self, step: int) -> "Group":
        """To the right."""
        return self._replace(
            levels=tuple(column + step for column in self.levels),
            cell=self.cell + step,
            carrier=None if self.carrier is None else self.carrier + step,
            technology=None if self.technology is None else self.technology + step,
        )


def groups_in(header: list[str], below: list[Row], chosen: Mapping[str, str]) -> list[Group]:
    """The row's own cell comes first, and then its neighbors."""
    meanings = _with_choices(_meanings(header), header, chosen)
    empty = {k for k in meanings if all(map(is_nothing, filled(below, k)))}
    by_cell: dict[int, list[int]] = {}
    for level, meaning in meanings.items():
        cell = _partner(level, "cell", meanings, empty) if meaning.measure == "level" else None
        if cell is not None:
            by_cell.setdefault(cell, []).append(level)
    groups = [_group(cell, levels, meanings, empty) for cell, levels in by_cell.items()]
    usable = [group for group in groups if not _is_on_unknown_carrier(group, meanings[group.cell])]
    return _one_serving_cell(usable, meanings)


def _partner(
    level: int, measure: str, meanings: Mapping[int, Meaning], empty: set[int]
) -> int | None:
    """The column of that measure which belongs to a level's."""
    ours = meanings[level]

    def misfit(k: int) -> tuple[object, ...]:
        theirs, lacks = meanings[k], k in empty and not _is_neighbor(ours)
        differ = len(theirs.words ^ ours.words)
        return lacks, theirs.number != ours.number, theirs.tier, differ, abs(k - level)

    fits = [k for k, m in meanings.items() if m.measure == measure and _go_together(ours, m)]
    return min(fits, key=misfit, default=None)


def _group(cell: int, levels: list[int], meanings: Mapping[int, Meaning], empty: set[int]) -> Group:
    """With the most telling of a cell's levels."""
    ranks = {k: (k in empty, meanings[k].tier, meanings[k].unknown) for k in levels}
    best = tuple(k for k in levels if ranks[k] == min(ranks.values()))
    kinds = meanings[best[0]].kinds | meanings[cell].kinds
    if NEIGHBOR in kinds and (SERVING not in kinds or _is_neighbor(meanings[cell])):
        side = NEIGHBOR
    else:
        side = SERVING if SERVING in kinds else UNMARKED
    carrier = _partner(best[0], "carrier", meanings, empty)
    technology = _partner(best[0], "technology", meanings, empty)
    named = min(kinds & _TECHNOLOGIES, default="") if len(best) == 1 else ""
    return Group(side, best, cell, carrier, technology, named)


def _is_on_unknown_carrier(group: Group, cell: Meaning) -> bool:
    """An inter-frequency neighbor, or a secondary cell's, is not on the serving one."""
    is_elsewhere = "inter" in cell.words or ("secondary" in cell.kinds and _is_neighbor(cell))
    return is_elsewhere and group.carrier is None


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
    """A name that comes again is the next cell's, and so is "PCI" after "Serving PCI" then."""
    usable = {
        column: meaning
        for column, name in enumerate(header)
        if (meaning := meaning_of(name)).measure
        and "older" not in meaning.kinds
        and not holds_personal_data(name)
    }
    levels = [header[k] for k, meaning in usable.items() if meaning.measure == "level"]
    repeats = len(set(levels)) < len(levels)
    of_serving = {(m.measure, m.tier) for m in usable.values() if repeats and SERVING in m.kinds}
    meanings, seen = {}, Counter[str]()
    for column, meaning in usable.items():
        is_plain = not meaning.kinds & {SERVING, NEIGHBOR} and meaning.number is None
        earlier = seen[header[column]] + (
            is_plain and (meaning.measure, meaning.tier) in of_serving
        )
        meanings[column] = meaning._replace(number=-earlier) if earlier else meaning
        seen[header[column]] += 1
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
