"""How strongly each cell reaches each mobile: reported where possible, and guessed elsewhere."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cellcut import Frame, Roster
from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles, linear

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
    neighbor: Bools  # [link]: whether the cell is in the mobile's diversity set
    row: Ints  # [link]: its row of Levels.shape


class Levels(NamedTuple):
    """Received power over noise, for each milliwatt sent."""

    own: Singles  # [mobile, subchannel]: from the anchor
    mean: Floats  # [link]
    shape: Singles  # [row, subchannel]: a factor on `mean`. Row 0 is flat
    far: Floats  # [mobile]: from each cell that it has no link to


class LinkModel:
    """The links of one roster."""

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.power_mw: Floats = 10 ** (roster.power_dbm.astype(float) / 10)
        hears = _matrix(roster.neighbors, len(roster.cell_ids))
        adjacent = _strongest(cell_relations(roster), _MOST_ADJACENT)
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
        self.links = Links(
            Ragged.from_lengths(np.bincount(mobile, minlength=len(roster)), cell),
            mobile,
            Ragged.from_lengths(
                np.bincount(cell, minlength=len(roster.cell_ids)),
                np.lexsort((roster.anchor[mobile], cell)),
            ),
            np.isin(keys, neighbor),
            row,
        )
        self._at_border = roster.neighbors.lengths > 0
        behind = self._at_border[mobile] & ~np.isin(keys, _keys(hears @ adjacent))
        guess_db = np.select([self.links.neighbor, behind], [_NEIGHBOR_DB, _BEHIND_DB], _BESIDE_DB)
        self._guess = 10 ** (guess_db / 10)
        unlinked = np.maximum(len(roster.serving_cells) - 1 - self.links.cells.lengths, 1)
        self._far_guess = 10 ** (_FAR_DB / 10) * np.minimum(_FAR_CELLS / unlinked, 1)

    @classmethod
    def of(cls, roster: Roster, earlier: "LinkModel | None") -> "LinkModel":
        return earlier if earlier is not None and earlier.roster is roster else cls(roster)

    def power_dbm(self, mobiles: Ints, power_mw: Floats | Singles) -> Singles:
        """The grants' powers to 0.01 dB below nominal, so that rounding never exceeds it."""
        below_db = np.round(10 * np.log10(self.power_mw[mobiles] / power_mw), 2)
        return np.asarray(self.roster.power_dbm[mobiles] - below_db.clip(0), np.float32)

    def levels(self, frame: Frame) -> Levels:
        per_mw = 1 / self.power_mw
        own = linear(frame.snr_db) * per_mw.astype(np.float32)[:, None]
        border = self._border_level(own.mean(axis=1).astype(float))
        mobile = self.links.mobile
        mean, far = border[mobile] * self._guess, border * self._far_guess
        shape = np.ones((1 + len(self._subband), frame.subchannels), np.float32)
        if frame.wideband_inr_db is not None:
            mean[self._wideband] = linear(frame.wideband_inr_db) * per_mw[mobile[self._wideband]]
        if frame.subband_inr_db is not None:
            inr = linear(frame.subband_inr_db)
            average = inr.mean(axis=1)
            np.divide(inr, average[:, None], out=shape[1:])
            mean[self._subband] = average * per_mw[mobile[self._subband]]
        return Levels(own, mean, shape, far)

    def _border_level(self, own: Floats) -> Floats:
        """[mobile]. Mobiles with neighbors are at a border, so their own levels give it away."""
        witnesses = next((w for w in (self._at_border, self.roster.edge) if w.any()), None)
        if witnesses is None:
            return np.full_like(own, own.min(initial=np.inf))
        spread = 10 ** (_BORDER_SPREAD_DB / 10)
        typical = np.exp(np.log(own[witnesses]).mean())
        return np.asarray(np.clip(typical, own / spread * self._at_border, own * spread))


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


def _keys(matrix: sparse.csr_array) -> Ints:
    rows, columns = matrix.nonzero()
    return np.asarray(rows.astype(np.int64) * matrix.shape[1] + columns)
