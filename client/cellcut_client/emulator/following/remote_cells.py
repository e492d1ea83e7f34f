"""What the cells of other processes transmit, as learnt from the coordinator's watch stream."""

import logging
from collections import Counter, OrderedDict
from typing import NamedTuple

import numpy as np

from cellcut import Allocation, Roster
from cellcut.arrays import Ints, Ragged
from cellcut.codec.grants.joining import Directory, join_grants
from cellcut.tls import Tls
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.emulator.following.watching import Call, Watch

log = logging.getLogger("cellcut.emulator")

_KEPT_FRAMES = 32
_FRAMES_BEFORE_WARNING = 50


class MobileMapping(NamedTuple):
    """Which of our mobiles represents each of the coordinator's.

    An outside agent has mobiles of its own. To our mobiles only its cell's transmission matters,
    so each of them gets a proxy from that cell.
    """

    proxy: Ints  # [the coordinator's mobile]: ours, or -1 outside the scenario's cells
    by_id: Directory  # the same
    aliases: dict[str, str]  # a proxy's id: that of the mobile that it represents
    missing: set[str]  # the scenario's other cells that are not there


class RemoteCells(Watch):
    """Keeps the latest frames."""

    _of_plans = False

    def __init__(self, roster: Roster, own_cells: Ints, target: str, tls: Tls | None) -> None:
        super().__init__(roster, own_cells, target, tls)
        self._troubles: Counter[str] = Counter()
        self._warned_of_another_world = False
        # By number: the frame, and the latest one before it that had the roster.
        self._frames: OrderedDict[int, tuple[pb.WatchResponse, pb.WatchResponse]] = OrderedDict()
        self._mapping_for: tuple[pb.WatchResponse, Roster, MobileMapping] | None = None

    async def frame(
        self, number: int, roster: Roster, timeout_s: float
    ) -> tuple[Allocation, MobileMapping] | None:
        """The other cells' grants, or None if it is not known what each of them sends."""
        await self._wait_until(lambda: next(reversed(self._frames), -1) >= number, timeout_s)
        if number not in self._frames:
            return None
        response, with_roster = self._frames[number]
        known = self._mapping_for
        if known is None or known[0] is not with_roster or known[1] is not roster:
            known = self._mapping_for = with_roster, roster, self._map_mobiles(with_roster, roster)
        mapping = known[2]
        if mapping.missing:
            self._note(f"cell {min(mapping.missing)} has no agent, or a silent one")
            return None
        if not self._cell_ids.isdisjoint(response.late_cells):
            self._note("other cells are late; try serve --deadline-ms 20, or --clock lockstep")
            return None
        mobiles = Ragged.from_lengths([len(mapping.proxy)], mapping.proxy)
        whole = join_grants([response.grants], mobiles, roster, mapping.by_id)
        # The last entry is for the mobiles without a proxy, which are -1.
        theirs = np.append(self._remote[roster.anchor], False)[whole.mobile]
        return whole.take(np.flatnonzero(theirs)), mapping

    def _note(self, trouble: str) -> None:
        self._troubles[trouble] += 1
        if self._troubles[trouble] == _FRAMES_BEFORE_WARNING:
            log.warning("many frames cannot be measured: %s", trouble)

    async def _read(self, call: Call) -> None:
        try:
            epoch, last = None, -1
            async for response in call:
                if response.HasField("roster"):
                    with_roster = response
                if response.epoch != epoch or response.frame <= last:
                    self._frames.clear()
                epoch, last = response.epoch, response.frame
                self._frames[response.frame] = response, with_roster
                if len(self._frames) > _KEPT_FRAMES:
                    self._frames.popitem(last=False)
                self._news.set()
        finally:
            self._frames.clear()

    def _map_mobiles(self, response: pb.WatchResponse, roster: Roster) -> MobileMapping:
        unused = {
            cell_id: roster.members.row(cell).tolist()
            for cell, cell_id in enumerate(roster.cell_ids)
        }
        index, outsiders = {}, []
        for mobile in response.roster.mobiles:
            ours = roster.mobile_index.get(mobile.id, -1)
            if ours in unused.get(mobile.anchor, ()):
                unused[mobile.anchor].remove(ours)
                index[mobile.id] = ours
                if mobile.edge != roster.edge[ours] and not self._warned_of_another_world:
                    self._warned_of_another_world = True
                    log.warning(
                        "%s is not where we have it: is it one scenario and seed?", mobile.id
                    )
            elif mobile.anchor in unused:
                outsiders.append(mobile)
        aliases = {}
        for k, mobile in enumerate(outsiders):
            # With more outsiders than mobiles, a proxy represents several.
            choices = unused[mobile.anchor] or roster.members.row(
                roster.cell_ids.index(mobile.anchor)
            )
            if len(choices):
                index[mobile.id] = int(choices[k % len(choices)])
                aliases[roster.mobile_ids[index[mobile.id]]] = mobile.id
        proxy = np.array([index.get(mobile.id, -1) for mobile in response.roster.mobiles], np.int64)
        return MobileMapping(
            proxy, Directory(index), aliases, self._cell_ids.difference(response.cells)
        )
