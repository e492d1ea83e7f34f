"""`joint`: one subchannel a mobile, chosen together with its power and its partners."""

from collections.abc import Callable

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Ragged
from cellcut.turns import Turns
from cellcut_server.scheduling import joint_search, joint_state
from cellcut_server.scheduling.links import LinkModel
from cellcut_server.scheduling.sweeps import sweep

_SWEEPS = 2  # a third adds under 0.1 dB to the mean SINR, and 0.2 dB to the 5th percentile


class Joint:
    """Starts from a greedy allocation, and lets the cells improve on it one at a time."""

    def __init__(self, out_of_time: Callable[[], bool]) -> None:
        self._out_of_time = out_of_time
        self._turns = Turns()
        self._model: LinkModel | None = None

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        roster = frame.roster
        model = self._model = LinkModel.of(roster, self._model)
        links, levels = model.links, model.levels(frame)
        due = roster.members
        if not (is_due := self._turns.due(roster, frame.idle)).all():
            due = due.keep(is_due[due.items])
        problem = joint_state.Problem(
            roster.anchor, due, roster.allowed, model.power_mw, links, levels
        )

        state = joint_state.start(problem)
        for _ in range(_SWEEPS):
            knee = joint_search.knee_of(state, levels)
            for cells in sweep(model.tour, rng, self._out_of_time):
                joint_search.visit(cells, knee, state, problem)

        allocation = Allocation.from_subchannels(
            roster, state.subchannel, Ragged(*joint_state.partners(state, problem))
        )
        allocation = model.lowered(allocation, state.power_mw[allocation.mobile])
        self._turns.record(allocation)
        return allocation
