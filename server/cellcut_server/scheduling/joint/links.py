"""Which links, from another cell to a mobile, are modelled one by one, and the indices into them.

A mobile has a link from each of its neighbors, from each cell whose level it reports, and from the
cells adjacent to its anchor.
"""

from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from cellcut import Roster
from cellcut.arrays import Bools, Ints, Ragged
from cellcut_server.scheduling.adjacency import strongest

_MOST_ADJACENT = 8  # a hexagon has 6, and irregular sites more. In `make constants`, 3 cost 0.3 dB


class Links(NamedTuple):
    """What the kernels need."""

    cells: Ragged  # mobile -> cells; a link is a position in this
    mobile: Ints  # [link]
    of_cell: Ragged  # cell -> its links, by their mobiles' anchors and then in order
    # The same, but only to mobiles that could be partners: they have the cell as a neighbor, and
    # both it and their anchor can send jointly.
    candidates: Ragged
    # [link, 2]: the range of `candidates` items that lead back, from the mobile's anchor to
    # mobiles of the link's cell. Empty, unless the link is a candidate itself.
    reverse: Ints
    row: Ints  # [link]: its row of Levels.shape


class LinkKinds(NamedTuple):
    """What the roster says about each link."""

    wideband: Ints  # [wideband_cells item]: its link
    subband: Ints  # [subband_cells item]: its link
    is_neighbor: Bools  # [link]
    near_neighbor: Bools  # [link]: whether its cell is adjacent to a neighbor of its mobile


def find_links(roster: Roster, relations: sparse.csr_array) -> tuple[Links, LinkKinds]:
    """relations: the roster's `cell_relations`."""
    # A link's key is mobile x cells + cell, so that sorted keys run mobile by mobile.
    adjacent, cells = strongest(relations, _MOST_ADJACENT), len(roster.cell_ids)
    neighbor, wideband, subband = (
        listed.owners * cells + listed.items
        for listed in (roster.neighbors, roster.wideband_cells, roster.subband_cells)
    )
    keys = np.unique(np.concatenate([neighbor, wideband, subband, _keys(adjacent[roster.anchor])]))
    kinds = LinkKinds(
        keys.searchsorted(wideband),
        keys.searchsorted(subband),
        _among(keys, neighbor),
        _among(keys, _keys(_matrix(roster.neighbors, cells) @ adjacent)),
    )
    return _indexed(roster, keys, kinds.is_neighbor, kinds.subband), kinds


def _indexed(roster: Roster, keys: Ints, is_neighbor: Bools, subband: Ints) -> Links:
    """subband: the links that are reported on each subchannel, in the order of the report."""
    cells = len(roster.cell_ids)
    mobile, cell = np.divmod(keys, max(cells, 1))
    anchor = roster.anchor[mobile]
    of_cell = Ragged.from_lengths(np.bincount(cell, minlength=cells), np.lexsort((anchor, cell)))
    can_join = is_neighbor & roster.joint_transmission[cell] & roster.joint_transmission[anchor]
    candidates = of_cell.keep(can_join[of_cell.items])
    # `candidates` is sorted by (sending cell, receiver's anchor). The reverse swaps the two.
    pairs = (cell * cells + anchor)[candidates.items]
    swapped = np.where(can_join, anchor * cells + cell, -1)
    reverse = np.column_stack([pairs.searchsorted(swapped), pairs.searchsorted(swapped, "right")])
    row = np.zeros(len(keys), np.int64)
    row[subband] = 1 + np.arange(len(subband))
    return Links(
        cells=_compact(Ragged.from_lengths(np.bincount(mobile, minlength=len(roster)), cell)),
        mobile=_unsigned(mobile),
        of_cell=_compact(of_cell),
        candidates=_compact(candidates),
        reverse=_unsigned(reverse),
        row=_unsigned(row),
    )


def _matrix(rows: Ragged, columns: int) -> sparse.csr_array:
    entries = (np.ones(len(rows.items)), rows.items, rows.start)
    return sparse.csr_array(entries, (len(rows.lengths), columns))


def _unsigned(indices: Ints) -> Ints:
    """Half the memory, and numba need not check for an index that counts from the end."""
    return cast(Ints, indices.astype(np.uint32))


def _compact(rows: Ragged) -> Ragged:
    return Ragged(_unsigned(rows.start), _unsigned(rows.items))


def _among(keys: Ints, others: Ints) -> Bools:
    ordered = np.append(np.sort(others), -1)
    return np.asarray(ordered[ordered[:-1].searchsorted(keys)] == keys)


def _keys(matrix: sparse.csr_array) -> Ints:
    rows, columns = matrix.nonzero()
    return np.asarray(rows.astype(np.int64) * matrix.shape[1] + columns)
