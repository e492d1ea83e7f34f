"""What a scheme remembers about mobiles from one frame to the next."""

from collections import deque

import numpy as np

from cellcut.arrays import Floats
from cellcut.roster import Roster

# In a handover, the old cell's report may come some frames before the new cell's.
_REMEMBERED_ROSTERS = 8


class PerMobile:
    """One number a mobile. It follows the mobile's id, and is forgotten soon after it has left."""

    def __init__(self, initial: float) -> None:
        self._initial = initial
        self._roster: Roster | None = None
        self._values: Floats = np.zeros(0)
        self._left: deque[dict[str, float]] = deque(maxlen=_REMEMBERED_ROSTERS)  # latest first

    def of(self, roster: Roster) -> Floats:
        """[mobile]: the numbers in this roster's order. Change them in place."""
        if roster is not self._roster:
            before = () if self._roster is None else self._roster.mobile_ids
            if roster.mobile_ids != before:
                known = dict(zip(before, self._values.tolist(), strict=True))
                values = [
                    known.pop(m) if m in known else self._recall(m) for m in roster.mobile_ids
                ]
                self._values = np.array(values, float)
                self._left.appendleft(known)
            self._roster = roster
        return self._values

    def _recall(self, mobile: str) -> float:
        return next((left.pop(mobile) for left in self._left if mobile in left), self._initial)
