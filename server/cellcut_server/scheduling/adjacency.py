"""Which cells are adjacent, as their mobiles' diversity sets show it."""

import numpy as np
from scipy import sparse

from cellcut import Roster


def cell_relations(roster: Roster) -> sparse.csr_array:
    """[cell, cell]: how many mobiles of either cell have the other as a neighbor."""
    pairs = (roster.anchor[roster.neighbors.owners], roster.neighbors.items)
    counts = sparse.csr_array((np.ones(len(pairs[0])), pairs), (len(roster.cell_ids),) * 2)
    return counts + counts.T


def strongest(relations: sparse.csr_array, most: int) -> sparse.csr_array:
    """The `most` largest entries of each row."""
    entries = relations.tocoo()
    order = np.lexsort((entries.col, -entries.data, entries.row))
    kept = order[np.arange(len(order)) - relations.indptr[entries.row[order]] < most]
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape
    )
