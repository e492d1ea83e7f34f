"""How strongly each cell reaches each mobile: reported where possible, and guessed elsewhere."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles, linear
from cellcut.jit import kernel
from cellcut.lanes import WIDTH, filled, load, store, total
from cellcut_server.scheduling.fast_log import log2

# Guesses, relative to the level at a cell's border. They are near the means on a hexagonal grid;
# being 3 dB off in any of them moves the mean SINR of a loaded network by about 0.2 dB.
_NEIGHBOR_DB = 0.0  # in the mobile's diversity set
_BESIDE_DB = -9.0  # adjacent to its anchor
_BEHIND_DB = -15.0  # the same, but on the far side from its neighbors
_FAR_DB = -17.0  # each of the other cells...
_FAR_CELLS = 12  # ...of which this many matter
_BORDER_SPREAD_DB = 6.0  # how far a mobile with neighbors may be from the border's level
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
        hears = _matrix(roster.neighbors, len(roster.cell_ids))
        relations = cell_relations(roster)
        adjacent = _strongest(relations, _MOST_ADJACENT)
        tour = reverse_cuthill_mckee(relations, symmetric_mode=True) if len(roster) else []
        tour = np.array(tour, np.int64)
        self.tour: Ints = tour[
            roster.members.lengths[tour] > 0
        ]  # serving cells, near ones together
        beside = adjacent[roster.anchor]
        # A link's key is mobile x cells + cell, so that sorted keys run mobile by mobile.
        neighbor, wideband, subband = (
            listed.owners * len(roster.cell_ids) + listed.items
            for listed in (roster.neighbors, roster.wideband_cells, roster.subband_cells)
        )
        keys = np.unique(np.concatenate([neighbor, wideband, subband, _keys(beside)]))
        mobile, cell = np.divmod(keys, max(len(roster.cell_ids), 1))

        self._wideband, self._subband = keys.searchsorted(wideband), keys.searchsorted(subband)
        row = np.zeros(len(keys), np.int64)
        row[self._subband] = 1 + np.arange(len(subband))
        is_neighbor = _among(keys, neighbor)
        of_cell = Ragged.from_lengths(
            np.bincount(cell, minlength=len(roster.cell_ids)),
            np.lexsort((roster.anchor[mobile], cell)),
        )
        willing = of_cell.keep(is_neighbor[of_cell.items])
        ends = (cell * len(roster.cell_ids) + roster.anchor[mobile])[willing.items]
        reverse = np.where(is_neighbor, roster.anchor[mobile] * len(roster.cell_ids) + cell, -1)
        of_mobile = Ragged.from_lengths(np.bincount(mobile, minlength=len(roster)), cell)
        self.links = Links(
            _compact(of_mobile),
            _unsigned(mobile),
            _compact(of_cell),
            _compact(willing),
            _unsigned(
                np.column_stack([ends.searchsorted(reverse), ends.searchsorted(reverse, "right")])
            ),
            _unsigned(row),
        )
        self._at_border = roster.neighbors.lengths > 0
        behind = self._at_border[mobile] & ~_among(keys, _keys(hears @ adjacent))
        guess_db = np.select([is_neighbor, behind], [_NEIGHBOR_DB, _BEHIND_DB], _BESIDE_DB)
        self._guess = linear(guess_db.astype(np.float32))
        self._links_of_each = of_mobile.lengths
        unlinked = np.maximum(len(roster.serving_cells) - 1 - self._links_of_each, 1)
        far_share = np.minimum(_FAR_CELLS / unlinked, 1).astype(np.float32)
        self._far_guess = 10 ** (_FAR_DB / 10) * far_share
        self._witnesses = np.flatnonzero(self._at_border if self._at_border.any() else roster.edge)
        self._own = np.empty((len(roster), roster.subchannels), np.float32)
        self._shape = np.ones((1 + len(subband), roster.subchannels), np.float32)
        self._per_mw = linear(-roster.power_dbm)
        self._wideband_per_mw = self._per_mw[mobile[self._wideband]]
        self._subband_per_mw = self._per_mw[mobile[self._subband]]

    @classmethod
    def of(cls, roster: Roster, earlier: "LinkModel | None") -> "LinkModel":
        return earlier if earlier is not None and earlier.roster is roster else cls(roster)

    def lowered(self, allocation: Allocation, power_mw: Floats | Singles) -> Allocation:
        """Grants at nominal power, brought down to at most `power_mw`: [grant]."""
        share = power_mw / self.power_mw[allocation.mobile]
        return replace(allocation, power_dbm=_lowered_dbm(allocation.power_dbm, share))

    def levels(self, frame: Frame) -> Levels:
        """They hold until the next call, which uses the same memory."""
        own, shape = linear(frame.snr_db, self._own), self._shape
        border = _border_levels(own, self._per_mw, self._witnesses, self._at_border)
        mean = border.repeat(self._links_of_each) * self._guess
        if frame.wideband_inr_db is not None:
            mean[self._wideband] = linear(frame.wideband_inr_db) * self._wideband_per_mw
        if frame.subband_inr_db is not None:
            linear(frame.subband_inr_db, shape[1:])
            mean[self._subband] = self._subband_per_mw
        return Levels(own, mean, shape, border * self._far_guess)


@kernel
def _border_levels(own: Singles, per_mw: Singles, witnesses: Ints, at_border: Bools) -> Singles:
    """[mobile]. Mobiles with neighbors are at a border, so their own levels give it away.

    own: [mobile, subchannel], the linear SNR. It is scaled to one milliwatt, in place.
    """
    level = np.empty(len(own), np.float32)
    for m in range(len(own)):
        summed = filled(np.float32(0))
        for n in range(0, own.shape[1], WIDTH):
            store(own, m, n, load(own, m, n) * per_mw[m])
            summed += load(own, m, n)
        level[m] = total(summed) / own.shape[1]
    if len(own) and not len(witnesses):
        level[:] = level.min()
        return level
    logarithms = 0.0
    for m in witnesses:
        logarithms += log2(level[m])
    typical, spread = 2 ** (logarithms / len(witnesses)), 10 ** (_BORDER_SPREAD_DB / 10)
    for m in range(len(own)):
        level[m] = min(max(typical, level[m] / spread * at_border[m]), level[m] * spread)
    return level


@kernel
def _lowered_dbm(nominal_dbm: Singles, share: Floats) -> Singles:
    """In steps of 0.01 dB below nominal, so that rounding never exceeds it."""
    power_dbm = nominal_dbm.copy()
    for grant in range(len(share)):
        if share[grant] < 1:
            power_dbm[grant] += np.rint(1000 * np.log10(share[grant])) / 100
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
