"""Where the mobiles of a drop are at each frame, and which cells serve them there."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cellcut import Roster
from cellcut.arrays import Ints
from cellcut_client.radio.mobiles.dropping import around, drop_mobiles
from cellcut_client.radio.mobiles.handover import A3
from cellcut_client.radio.mobiles.rostering import roster_of
from cellcut_client.radio.propagation.loss import Propagation
from cellcut_client.radio.propagation.reception import Receiver, Reception
from cellcut_client.radio.topology.globe import Points
from cellcut_client.radio.topology.hexagons import as_pairs
from cellcut_client.radio.topology.network import Network
from cellcut_client.scenario import Scenario
from cellcut_client.scenario.sections import MobileClass

_CELLS_TO_HEAD_FOR = 18  # about two rings of cells, so that most ways cross a border


@dataclass(frozen=True, eq=False)
class Placement:
    """All that changes only as mobiles move. A mobile keeps its index for the whole drop."""

    roster: Roster
    positions: Points  # [mobile]
    reception: Reception

    @cached_property
    def anchor_slot(self) -> Ints:
        """[mobile]"""
        return self.reception.slots(np.arange(len(self.roster)), self.roster.anchor)

    @cached_property
    def anchor_links(self) -> Ints:
        """[mobile]: its link from its anchor. Links are counted mobile by mobile, slot by slot."""
        slots: int = self.reception.cells.shape[1]
        return np.arange(len(self.roster)) * slots + self.anchor_slot

    @cached_property
    def measured_links(self) -> tuple[Ints, Ints]:
        """The mobile and the slot of each level that is reported, wideband or by subchannel."""
        wideband, subband = self.roster.wideband_cells, self.roster.subband_cells
        cells = wideband if len(wideband.items) else subband
        return cells.owners, self.reception.slots(cells.owners, cells.items)

    def halfway(self, mobiles: Ints, partners: Ints) -> Points:
        """From each mobile towards its partner. Across the wrap-around, that leads off the map."""
        offsets, cell = self.reception.offsets, self.roster.anchor[partners]
        ours = offsets[mobiles, self.reception.slots(mobiles, cell)]
        way = offsets[partners, self.anchor_slot[partners]] - ours
        on_map = self.positions[partners] - self.positions[mobiles]
        return self.positions[mobiles] + np.where(np.isnan(way), on_map, way) / 2


class Placements:
    """A moving mobile goes to and fro in a straight line, between its start and a nearby cell.

    Those indoors stay where they are. Positions, levels and anchors change once a handover period.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        classes: Sequence[MobileClass],
        rng: np.random.Generator,
    ) -> None:
        self._scenario, self._network, self._classes = scenario, network, classes
        propagation = Propagation(scenario, network, rng)
        self._receiver = Receiver(network, propagation, scenario.propagation.strongest_cells)
        self._locations, reception, anchor = drop_mobiles(scenario, network, self._receiver, rng)
        roster = roster_of(scenario, network, anchor, reception, classes)
        self.first = self._latest = Placement(roster, self._locations.positions, reception)
        self._step, self._a3 = 0, A3(scenario.handover)
        self._frames_a_step = scenario.carrier.period_frames(scenario.handover.period_ms)
        moving = scenario.mobiles.moving and scenario.mobiles.speed_kmh > 0
        self._movers = np.flatnonzero(~self._locations.indoors & moving)
        age_ms = scenario.feedback.rsrp_period_ms + scenario.feedback.rsrp_delay_ms
        steps = scenario.carrier.frames_in(age_ms) // self._frames_a_step + 2
        self._trail = deque([self.first], maxlen=steps + 1 if scenario.reports_rsrp else 1)
        self._ways = self._draw_ways(rng) if len(self._movers) else np.zeros(0, complex)

    def at(self, frame: int) -> Placement:
        """Handovers depend on all earlier frames, so going back means starting again."""
        step = max(frame, 0) // self._frames_a_step if len(self._movers) else 0
        if step < self._step:
            self._step, self._latest, self._a3 = 0, self.first, A3(self._scenario.handover)
            self._trail.clear()
            self._trail.append(self.first)
        while self._step < step:
            self._move(self._step + 1, hand_over=True)
        return self._latest

    def shortly_before(self, frame: int) -> Placement:
        """At a frame before the latest `at`, by no more than the age of an RSRP."""
        back = self._step - max(frame, 0) // self._frames_a_step if len(self._movers) else 0
        return self._trail[max(len(self._trail) - 1 - back, 0)]

    def skip_to(self, frame: int) -> None:
        """Go there at once. Each mobile starts anew at its strongest cell."""
        if len(self._movers):
            self._a3 = A3(self._scenario.handover)
            self._trail.clear()
            self._move(frame // self._frames_a_step, hand_over=False)

    def _draw_ways(self, rng: np.random.Generator) -> Points:
        """[mover]: to a spot in one of the nearest cells."""
        starts, choices = (
            self._locations.positions[self._movers],
            min(_CELLS_TO_HEAD_FOR, len(self._network)),
        )
        tree = KDTree(as_pairs(self._network.positions))
        nearest = tree.query(as_pairs(starts), list(range(1, choices + 1)))[1]
        cells = nearest[np.arange(len(starts)), rng.integers(choices, size=len(starts))]
        return around(cells, self._scenario, self._network, rng) - starts

    def _move(self, step: int, hand_over: bool) -> None:
        now_ms, movers = step * self._frames_a_step * self._scenario.carrier.frame_ms, self._movers
        lengths = self._scenario.mobiles.speed_kmh / 3600 * now_ms / np.abs(self._ways)
        positions = self._locations.positions.copy()
        positions[movers] += self._ways * (1 - np.abs(lengths % 2 - 1))

        anchor = self._latest.roster.anchor.copy()
        locations = self._locations._replace(positions=positions).take(movers)
        theirs = self._receiver.measure(locations, anchor[movers])
        anchor[movers] = (
            self._a3.anchors(anchor[movers], theirs, now_ms) if hand_over else theirs.strongest
        )
        reception = self.first.reception.updated(movers, theirs)
        roster = roster_of(self._scenario, self._network, anchor, reception, self._classes)
        if roster.same_as(self._latest.roster):  # what was derived from it stays valid
            roster = self._latest.roster
        self._step, self._latest = step, Placement(roster, positions, reception)
        self._trail.append(self._latest)
