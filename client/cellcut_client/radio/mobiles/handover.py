"""Event A3 of 3GPP TS 36.331: a neighbor has become better than the anchor, and stayed so."""

import numpy as np

from cellcut.arrays import Ints
from cellcut_client.radio.propagation.reception import Reception
from cellcut_client.scenario.sections import Handover


class A3:
    """It sees levels without fading, which a mobile's filter would average out."""

    def __init__(self, settings: Handover) -> None:
        self._settings = settings
        self._better_since_ms: dict[tuple[int, int], float] = {}  # by mobile and cell

    def anchors(self, anchor: Ints, reception: Reception, now_ms: float) -> Ints:
        """[mobile]: the anchors after this measurement. Of several cells, the strongest wins."""
        own = reception.cells == anchor[:, None]
        own_dbm = np.where(own, reception.level_dbm, -np.inf).max(axis=1, keepdims=True)
        mobiles, slots = np.nonzero(reception.level_dbm > own_dbm + self._settings.hysteresis_db)
        weakest_first = np.argsort(reception.level_dbm[mobiles, slots])
        mobiles, cells = mobiles[weakest_first], reception.cells[mobiles, slots][weakest_first]
        since_ms = {
            pair: self._better_since_ms.get(pair, now_ms)
            for pair in zip(mobiles.tolist(), cells.tolist(), strict=True)
        }
        after = anchor.copy()
        for (mobile, cell), since in since_ms.items():
            if now_ms - since >= self._settings.time_to_trigger_ms - 1e-6:
                after[mobile] = cell
        self._better_since_ms = {
            pair: since for pair, since in since_ms.items() if after[pair[0]] == anchor[pair[0]]
        }
        return after
