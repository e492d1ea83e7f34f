"""How strongly each cell reaches each mobile: reported where possible, and guessed elsewhere."""

from typing import NamedTuple, cast

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cellcut import Frame, Roster
from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles, linear
from cellcut.jit import kernel
from cellcut_server.scheduling.guesses import Guesses

_MOST_ADJACENT = 8


class Links(NamedTuple):
    """The links from other cells to mobiles that are worth modelling one by one."""

    cells: Ragged  # mobile -> cells; a link is a position in this
    mobile: Ints  # [link]
    of_cell: Ragged  # cell -> its links, by their mobiles' anchors and then in order
    willing: Ragged  # the same, but only those to mobiles that have the cell as a neighbor
    # [link, 2]: the range of `willing` items that lead back, from the mobile's anchor to mobiles of
    # the link's cell. Empty, unless that cell is a neighbor.
    backs: Ints
    row: Ints  # [link]: its row of Levels.shape


class Levels(NamedTuple):
    """Received power over noise, for each milliwatt sent."""

    own: Singles  # [mobile, subchannel]: from the anchor
    mean: Singles  # [link]
    shape: Singles  # [row, subchannel]: a factor on `mean`. Row 0 is flat
    far: Singles  # [mobile]: from each cell that it has no link to


class LinkModel:
    """The links of one roster."""

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.power_mw: Floats = 10 ** (roster.power_dbm.astype(float) / 10)
        relations = cell_relations(roster)
        self.tour = _tour(roster, relations)

        # A link's key is mobile x cells + cell, so that sorted keys run mobile by mobile.
        adjacent = _strongest(relations, _MOST_ADJACENT)
        neighbor, wideband, subband = (
            listed.owners * len(roster.cell_ids) + listed.items
            for listed in (roster.neighbors, roster.wideband_cells, roster.subband_cells)
        )
        keys = np.unique(
            np.concatenate([neighbor, wideband, subband, _keys(adjacent[roster.anchor])])
        )
        is_neighbor = _among(keys, neighbor)
        self._wideband, self._subband = keys.searchsorted(wideband), keys.searchsorted(subband)
        self.links = _links(roster, keys, is_neighbor, self._subband)

        near_neighbor = _among(
            keys, _keys(_matrix(roster.neighbors, len(roster.cell_ids)) @ adjacent)
        )
        self._guesses = Guesses.of(roster, self.links.cells, is_neighbor, near_neighbor)
        self._per_mw = linear(-roster.power_dbm)
        self._wideband_per_mw = self._per_mw[self.links.mobile[self._wideband]]
        self._subband_per_mw = self._per_mw[self.links.mobile[self._subband]]
        self._own = np.empty((len(roster), roster.subchannels), np.float32)
        self._shape = np.ones((1 + len(subband), roster.subchannels), np.float32)

    @classmethod
    def of(cls, roster: Roster, earlier: "LinkModel | None") -> "LinkModel":
        return earlier if earlier is not None and earlier.roster is roster else cls(roster)

    def lowered_dbm(self, mobile: Ints, power_mw: Floats) -> Singles:
        """[grant]: `power_mw`, but at most the mobile's nominal power."""
        return _lowered_dbm(mobile, power_mw, self.power_mw, self.roster.power_dbm)

    def levels(self, frame: Frame) -> Levels:
        """They hold until the next call, which uses the same memory."""
        mean, far = self._guesses.levels(self._own, frame.snr_db, self._per_mw)
        if frame.wideband_inr_db is not None:
            mean[self._wideband] = linear(frame.wideband_inr_db) * self._wideband_per_mw
        if frame.subband_inr_db is not None:
            linear(frame.subband_inr_db, self._shape[1:])
            mean[self._subband] = self._subband_per_mw
        return Levels(self._own, mean, self._shape, far)


def _tour(roster: Roster, relations: sparse.csr_array) -> Ints:
    """The serving cells, near ones together."""
    order = reverse_cuthill_mckee(relations, symmetric_mode=True) if len(roster) else []
    cells = np.array(order, np.int64)
    return cells[roster.members.lengths[cells] > 0]


def _links(roster: Roster, keys: Ints, is_neighbor: Bools, subband: Ints) -> Links:
    """subband: the links that are reported on each subchannel, in the order of the report."""
    cells = len(roster.cell_ids)
    mobile, cell = np.divmod(keys, max(cells, 1))
    anchor = roster.anchor[mobile]
    of_cell = Ragged.from_lengths(np.bincount(cell, minlength=cells), np.lexsort((anchor, cell)))
    willing = of_cell.keep(is_neighbor[of_cell.items])
    # `willing` is sorted by the pair (sending cell, receiver's anchor). A way back swaps the two.
    pairs = (cell * cells + anchor)[willing.items]
    swapped = np.where(is_neighbor, anchor * cells + cell, -1)
    backs = np.column_stack([pairs.searchsorted(swapped), pairs.searchsorted(swapped, "right")])
    row = np.zeros(len(keys), np.int64)
    row[subband] = 1 + np.arange(len(subband))
    return Links(
        cells=_compact(Ragged.from_lengths(np.bincount(mobile, minlength=len(roster)), cell)),
        mobile=_unsigned(mobile),
        of_cell=_compact(of_cell),
        willing=_compact(willing),
        backs=_unsigned(backs),
        row=_unsigned(row),
    )


@kernel
def _lowered_dbm(
    mobile: Ints, power_mw: Floats, nominal_mw: Floats, nominal_dbm: Singles
) -> Singles:
    """In steps of 0.01 dB below nominal, so that rounding never exceeds it."""
    power_dbm = nominal_dbm[mobile]
    for grant, m in enumerate(mobile):
        if power_mw[grant] < nominal_mw[m]:
            power_dbm[grant] += np.rint(1000 * np.log10(power_mw[grant] / nominal_mw[m])) / 100
    return power_dbm


def cell_relations(roster: Roster) -> sparse.csr_array:
    """[cell, cell]: how many mobiles of either cell have the other as a neighbor."""
    pairs = (roster.anchor[roster.neighbors.owners], roster.neighbors.items)
    counts = sparse.csr_array((np.ones(len(pairs[0])), pairs), (len(roster.cell_ids),) * 2)
    return counts + counts.T


def _strongest(relations: sparse.csr_array, most: int) -> sparse.csr_array:
    """The `most` largest entries of each row."""
    entries = relations.tocoo()
    order = np.lexsort((entries.col, -entries.data, entries.row))
    kept = order[np.arange(len(order)) - relations.indptr[entries.row[order]] < most]
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape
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
