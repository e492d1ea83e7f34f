"""What a scheme remembers about mobiles from one frame to the next."""

import numpy as np

from cellcut.arrays import Floats
from cellcut.roster import Roster


class PerMobile:
    """One number a mobile. It follows the mobile's id, and is forgotten when the mobile leaves."""

    def __init__(self, initial: float) -> None:
        self._initial = initial
        self._roster: Roster | None = None
        self._values: Floats = np.zeros(0)

    def of(self, roster: Roster) -> Floats:
        """[mobile]: the numbers in this roster's order. Change them in place."""
        if roster is not self._roster:
            known = {} if self._roster is None else self._roster.mobile_index
            earlier = np.array([known.get(mobile, -1) for mobile in roster.mobile_ids], np.int64)
            self._values = np.append(self._values, self._initial)[earlier]
            self._roster = roster
        return self._values
