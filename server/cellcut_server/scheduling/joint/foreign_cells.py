"""The interference from cells that mobiles hear, but that nobody speaks for."""

import numpy as np
from scipy import sparse

from cellcut import Frame, Roster
from cellcut.arrays import Bools, Floats, Singles, linear
from cellcut_server.scheduling.joint.links import Links

_LARGEST = 1e30  # keeps sums within float32


class ForeignCells:
    """They send on every subchannel at the network's highest power, unless a noise rise says more.

    Of a noise rise, they get at most what our own cells are not known to have caused, and at least
    what ours cannot have caused.
    """

    def __init__(self, roster: Roster, links: Links) -> None:
        self._roster, self._links = roster, links
        self._is_foreign = ~roster.managed.take(links.cells.items)  # [link]
        self.are_heard = bool(self._is_foreign.any())

    def interference(
        self, frame: Frame, mean: Singles, shape: Singles, far: Singles, last_mw: Singles | None
    ) -> Singles:
        """[mobile, subchannel], over the noise. The middle three are those of Levels.

        last_mw: [cell, subchannel], what ours sent when the noise rise was measured, if known.
        """
        roster, links, foreign = self._roster, self._links, self._is_foreign

        def received(chosen: Bools, sent_mw: Floats | Singles) -> Floats:
            link = np.flatnonzero(chosen)
            level = mean[link, None].astype(float) * shape[links.row[link]]
            places = (links.mobile[link], np.arange(len(link)))
            summing = sparse.csr_array((np.ones(len(link)), places), (len(roster), len(link)))
            return np.asarray(summing @ (level * sent_mw[links.cells.items[link]]))

        highest_mw = 10 ** (float(roster.power_dbm.max()) / 10)
        total = received(foreign, np.full(roster.allowed.shape, highest_mw))
        if frame.noise_rise_db is not None:
            rise = linear(frame.noise_rise_db).astype(float) - 1
            ours_mw = roster.full_power_mw() if last_mw is None else last_mw
            from_far = far[:, None] * (ours_mw.sum(axis=0) - ours_mw[roster.anchor])
            least = rise - received(~foreign, ours_mw) - from_far
            most = rise if last_mw is None else rise - received(~foreign & (links.row > 0), ours_mw)
            shown = np.maximum(total.clip(least, most), 0)
            total = np.where(_has_measured(rise) & (total > 0), shown, total)
        return np.minimum(total, _LARGEST).astype(np.float32)


def _has_measured(rise: Floats) -> Bools:
    """[mobile, 1]. Beside a mobile that gives a noise rise, one that gives none has zeros."""
    measured = np.asarray((rise > 0).any(axis=1, keepdims=True))
    return measured if measured.any() else ~measured
