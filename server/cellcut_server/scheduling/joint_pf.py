"""`joint-pf`: proportional fairness across cells, which lower their power for each other."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Floats, Singles, linear
from cellcut.rate import efficiency
from cellcut_server.scheduling import power_search as search
from cellcut_server.scheduling.fair import Fairness
from cellcut_server.scheduling.links import LinkModel
from cellcut_server.scheduling.sweeps import sweep

# Without per-subchannel levels the effect of a change is a rough guess, while every change spoils
# the neighbors' link adaptation. So a change must be worth this share of the subchannel.
_INERTIA = 0.15


class JointProportionalFair:
    """Starts from the powers of the last frame, under which the noise rise was measured.

    One sweep a frame is enough, because each frame goes on where the last one stopped.
    """

    def __init__(self, symbols_per_grant: float, out_of_time: Callable[[], bool]) -> None:
        self._fairness = Fairness(symbols_per_grant)
        self._out_of_time = out_of_time
        self._model: LinkModel | None = None
        self._last: Allocation | None = None

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        roster = frame.roster
        model = self._model = LinkModel.of(roster, self._model)
        nominal_mw = model.power_mw.astype(np.float32)
        highest_mw = (10 ** (roster.highest_dbm.astype(float) / 10)).astype(np.float32)
        rise = (
            np.ones_like(frame.snr_db)
            if frame.noise_rise_db is None
            else linear(frame.noise_rise_db)
        )
        last_sent_mw = self._last_sent_mw(roster)
        state = search.predict(last_sent_mw, rise, model.links, model.levels(frame))

        full_rate = efficiency(state.own * nominal_mw[:, None] / state.noise)
        weights = self._fairness.weights(roster, full_rate)
        stakes = self._stakes(frame, full_rate, weights)
        inertia = _INERTIA if frame.subband_inr_db is None else 0.0
        problem = search.Problem(
            roster.anchor, roster.members, roster.allowed, nominal_mw, highest_mw, stakes, inertia
        )
        for cells in sweep(roster, rng, self._out_of_time):
            search.visit(cells, state, problem, model.links)

        power_mw = np.minimum(state.sent_mw[roster.anchor], nominal_mw[:, None])
        rate = efficiency(state.own * power_mw / state.noise)
        usable = roster.allowed & (state.sent_mw > 0)
        holder, _ = self._fairness.share_out(frame, rate, weights, usable)
        granted = self._fairness.grant(frame, holder, rate)
        power_dbm = model.power_dbm(granted.mobile, power_mw[granted.mobile, granted.subchannel])
        self._last = replace(granted, power_dbm=power_dbm)
        return self._last

    def _stakes(self, frame: Frame, rate: Singles, weights: Floats) -> Singles:
        """[mobile, subchannel]: the weight, where a mobile is worth sparing."""
        roster = frame.roster
        stakes = np.repeat(weights.astype(np.float32)[:, None], frame.subchannels, axis=1)
        if frame.backlog_bytes is not None:
            # One whose whole backlog fits counts only on the subchannels that it needs for that.
            holder, unmet = self._fairness.share_out(frame, rate, weights, roster.allowed)
            holds = holder[roster.anchor] == np.arange(len(roster))[:, None]
            wants_more = unmet > 0
            stakes *= holds | wants_more[:, None]
        return stakes

    def _last_sent_mw(self, roster: Roster) -> Singles:
        """[cell, subchannel]. A cell that was not in the last frame starts at full power."""
        sent_mw = roster.full_power_mw()
        if self._last is not None and self._last.roster is roster:
            sent_mw = self._last.sent_mw()
        elif self._last is not None and self._last.roster.subchannels == roster.subchannels:
            earlier, earlier_mw = self._last.roster, self._last.sent_mw()
            known = {earlier.cell_ids[cell]: earlier_mw[cell] for cell in earlier.serving_cells}
            for cell in roster.serving_cells:
                sent_mw[cell] = known.get(roster.cell_ids[cell], sent_mw[cell])
        return sent_mw.astype(np.float32)
