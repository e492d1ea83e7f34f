"""Puts the agents' rosters together. Where one of them is new, the others cost next to nothing.

The event loop and the thread of plans share its caches, whose entries never change once made.
"""

from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import accumulate, chain
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from cellcut.arrays import Ragged
from cellcut.roster import CELL_COLUMNS, MOBILE_COLUMNS, RAGGED_FIELDS, Roster

_COLUMNS = {"anchor": np.int64} | {column.name: column.dtype for column in MOBILE_COLUMNS}


class _Piece(NamedTuple):
    """One roster, with the cells numbered as in the whole. Bytes join faster than arrays do."""

    numbering: dict[str, int]  # of the whole, by cell id
    parts: list[bytes]  # each of _COLUMNS; then the lengths and the items of each of RAGGED_FIELDS
    cells: tuple[Any, ...]  # its own cells, their `allowed`, and each of their CELL_COLUMNS


_pieces: WeakKeyDictionary[Roster, _Piece] = WeakKeyDictionary()


def concatenated(rosters: Sequence[Roster], spoken_for: Container[str]) -> Roster:
    """One roster after another. A cell has its settings from the roster that manages it.

    spoken_for: the cells that are managed even without mobiles.
    """
    cell_ids = tuple(sorted(set[str]().union(*[roster.cell_ids for roster in rosters])))
    index = _index_of(cell_ids)
    pieces = [_piece_of(roster, index) for roster in rosters]
    parts = zip(*[piece.parts for piece in pieces], strict=True)
    arrays: dict[str, Any] = {name: _joined(next(parts), kind) for name, kind in _COLUMNS.items()}
    nobody = Ragged.empty(len(arrays["anchor"]))
    for name, lengths, items in zip(RAGGED_FIELDS, parts, parts, strict=True):
        arrays[name] = nobody
        if any(items):
            arrays[name] = Ragged.from_lengths(_joined(lengths), _joined(items))
    if len(mates := arrays["sdma_with"].items):  # they are numbered within each roster
        firsts = [*accumulate(map(len, rosters), initial=0)][:-1]
        mates += np.repeat(firsts, [len(roster.sdma_with.items) for roster in rosters])
    managed = np.array([cell in spoken_for for cell in cell_ids], bool)
    managed[arrays["anchor"]] = True
    settings = tuple(piece.cells for piece in pieces)
    return Roster(
        mobile_ids=tuple(chain.from_iterable([roster.mobile_ids for roster in rosters])),
        cell_ids=cell_ids,
        managed=managed,
        **arrays,
        **_cell_arrays(settings, len(cell_ids), rosters[0].subchannels),
    )


def _joined(parts: Sequence[bytes], kind: Any = np.int64) -> Any:
    return np.frombuffer(bytearray().join(parts), kind)


@lru_cache(maxsize=2)  # the agents with maps, and all agents
def _index_of(cell_ids: tuple[str, ...]) -> dict[str, int]:
    return {cell_id: cell for cell, cell_id in enumerate(cell_ids)}


def _piece_of(roster: Roster, index: dict[str, int]) -> _Piece:
    if (piece := _pieces.get(roster)) is not None and piece.numbering is index:
        return piece
    number = np.array([index[cell] for cell in roster.cell_ids], np.int64)
    parts = [number[roster.anchor], *(getattr(roster, f.name) for f in MOBILE_COLUMNS)]
    for name in RAGGED_FIELDS:
        rows: Ragged = getattr(roster, name)
        is_of_cells = name != "sdma_with" and len(rows.items)
        parts += [rows.lengths, number[rows.items] if is_of_cells else rows.items]
    own = roster.managed.copy()
    own[roster.anchor] = True
    columns = (tuple(getattr(roster, column.name)[own].tolist()) for column in CELL_COLUMNS)
    cells = (number[own].tobytes(), roster.allowed[own].tobytes(), *columns)
    piece = _pieces[roster] = _Piece(index, [part.tobytes() for part in parts], cells)
    return piece


@lru_cache(maxsize=2)
def _cell_arrays(
    settings: tuple[tuple[Any, ...], ...], cells: int, subchannels: int
) -> dict[str, Any]:
    """settings: the `cells` of each piece."""
    own, allowed, *columns = zip(*settings, strict=True)
    numbers, arrays = _joined(own), {"allowed": np.ones((cells, subchannels), bool)}
    arrays["allowed"][numbers] = _joined(allowed, bool).reshape(-1, subchannels)
    for column, values in zip(CELL_COLUMNS, columns, strict=True):
        arrays[column.name] = np.full(cells, column.default, column.dtype)
        arrays[column.name][numbers] = np.fromiter(chain(*values), column.dtype, len(numbers))
    return arrays
