"""Joins the agents' reports into one frame."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from cellcut import Frame, Roster
from cellcut.arrays import Ints, Ragged
from cellcut.codec.grants.packing import Packer
from cellcut.codec.report_bytes import Measurements, joined
from cellcut.roster import DEFAULT_ANTENNAS
from cellcut.selection import Selection
from cellcut.text.phrases import quoted


class Merger:
    """Serves for as long as the same agents send the same rosters.

    Mobiles come out sorted by anchor id, and in their agent's order within a cell. So a scheme
    sees the same frame however the cells are spread over agents, and whoever connected first.
    """

    def __init__(
        self, rosters: Sequence[Roster], stale: Sequence[bool], previous: Roster | None
    ) -> None:
        """Where two rosters hold one id, a fresh one beats a `stale` one: that is a handover.

        Otherwise the cell that had the mobile in the `previous` frame keeps it.
        """
        self.rosters = list(rosters)
        self.problems = [""] * len(rosters)
        self._joined = _join(rosters)
        sizes = Ragged.from_lengths([len(r) for r in rosters], np.arange(len(self._joined)))
        kept = np.ones(len(self._joined), bool)
        self.contested = len(self._joined.mobile_index) < len(self._joined)
        if self.contested:
            kept[self._losing_claims(sizes.owners.tolist(), stale, previous)] = False
        order = self._joined.members.items
        self._selection = Selection(self._joined, order[kept[order]])
        self.roster = self._selection.roster
        agent = sizes.owners[self._selection.mobiles]
        position = self._selection.mobiles - sizes.start[agent]
        self.packer = Packer(self.roster, agent, position, len(rosters))

    def _losing_claims(
        self, agent: list[int], stale: Sequence[bool], previous: Roster | None
    ) -> list[int]:
        ids, anchors = self._joined.id_table
        served = set() if previous is None else set(zip(*previous.id_table, strict=True))
        claims = sorted(
            range(len(ids)), key=lambda m: (stale[agent[m]], (ids[m], anchors[m]) not in served)
        )
        holder: dict[str, int] = {}
        losing = [mobile for mobile in claims if holder.setdefault(ids[mobile], mobile) != mobile]
        for loser, mobiles in groupby(sorted(losing), agent.__getitem__):
            first, *others = ids[list(mobiles)]
            self.problems[loser] = (
                f"mobile {quoted(first)}: id is already reported by cell "
                f"{quoted(anchors[holder[first]])}, but must be unique"
            ) + (f"; the same goes for {len(others)} more" if others else "")
        return losing

    def merge(self, reports: Sequence[Measurements]) -> Frame:
        return self._selection.of(joined(self._joined, reports))


def _join(rosters: Sequence[Roster]) -> Roster:
    """One roster after another, with their cells numbered anew."""
    cell_ids = sorted(set[str]().union(*(roster.cell_ids for roster in rosters)))
    index = {cell_id: cell for cell, cell_id in enumerate(cell_ids)}
    cells = [np.array([index[c] for c in roster.cell_ids], np.int64) for roster in rosters]
    ends = np.cumsum([len(roster) for roster in rosters])
    mobiles = [np.arange(end - len(r), end) for r, end in zip(rosters, ends, strict=True)]

    antennas = np.full(len(cell_ids), DEFAULT_ANTENNAS)
    allowed = np.ones((len(cell_ids), rosters[0].subchannels), bool)
    for roster, renumbered in zip(rosters, cells, strict=True):
        own = roster.serving_cells
        antennas[renumbered[own]] = roster.antennas[own]
        allowed[renumbered[own]] = roster.allowed[own]

    def rows(parts: list[Ragged], renumbered: list[Ints]) -> Ragged:
        return Ragged.from_lengths(
            np.concatenate([part.lengths for part in parts]),
            np.concatenate([new[p.items] for p, new in zip(parts, renumbered, strict=True)]),
        )

    return Roster(
        mobile_ids=tuple(mobile for roster in rosters for mobile in roster.mobile_ids),
        cell_ids=tuple(cell_ids),
        anchor=np.concatenate([new[r.anchor] for r, new in zip(rosters, cells, strict=True)]),
        neighbors=rows([roster.neighbors for roster in rosters], cells),
        edge=np.concatenate([roster.edge for roster in rosters]),
        power_dbm=np.concatenate([roster.power_dbm for roster in rosters]),
        sdma_with=rows([roster.sdma_with for roster in rosters], mobiles),
        wideband_cells=rows([roster.wideband_cells for roster in rosters], cells),
        subband_cells=rows([roster.subband_cells for roster in rosters], cells),
        antennas=antennas,
        allowed=allowed,
    )
