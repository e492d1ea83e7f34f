"""`joint`: one subchannel a mobile, chosen together with its power and its partners."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Bools, Ints, Ragged
from cellcut.local.round_robin import RoundRobin
from cellcut_server.scheduling.joint import joint_search, joint_state
from cellcut_server.scheduling.joint.interference import InterferenceModel
from cellcut_server.scheduling.joint.search import lowered_dbm, sweep
from cellcut_server.scheduling.look_ahead import Finish, LooksAhead

_SWEEPS = 2  # a third adds under 0.1 dB to the mean SINR, and 0.2 dB to the 5th percentile


class Joint(LooksAhead):
    """Starts from a greedy allocation, and lets the cells improve on it one at a time."""

    def __init__(self, out_of_time: Callable[[], bool]) -> None:
        self._out_of_time = out_of_time
        self._round_robin = RoundRobin()
        self._model: InterferenceModel | None = None

    def begin(self, roster: Roster, idle: Bools | None, rng: np.random.Generator) -> Finish:
        model = self._model = InterferenceModel.of(roster, self._model)
        due = roster.members
        if not (is_due := self._round_robin.due(roster, idle)).all():
            due = due.keep(is_due[due.items])
        return partial(
            self._finish, model, due, [sweep(model.visit_order, rng) for _ in range(_SWEEPS)]
        )

    def _finish(
        self, model: InterferenceModel, due: Ragged, sweeps: list[list[Ints]], frame: Frame
    ) -> Allocation:
        roster, levels = frame.roster, model.levels(frame)
        problem = joint_state.Problem(
            roster.anchor, due, roster.allowed, model.nominal_mw, model.links, levels
        )
        state = joint_state.start(problem)
        for parts in sweeps:
            knee = joint_search.knee_of(state, levels)
            for cells in parts:
                if self._out_of_time():
                    break
                joint_search.visit(cells, knee, state, problem)

        mobile, subchannel, power_mw, start, partners = joint_state.grants(state, problem)
        power_dbm = lowered_dbm(mobile, power_mw, model.nominal_mw, roster.power_dbm)
        allocation = Allocation(roster, mobile, subchannel, power_dbm, Ragged(start, partners))
        self._round_robin.record(allocation)
        return allocation
