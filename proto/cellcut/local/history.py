"""What a scheme remembers about mobiles from one frame to the next."""

from itertools import islice

import numpy as np

from cellcut.arrays import Floats
from cellcut.roster import Roster

# Of those that have left, beyond as many as are there. It bounds the memory, and is not tuned.
_REMEMBERED = 1024


class MobileHistory:
    """One number a mobile. It follows the mobile's id, also through frames that lack the mobile."""

    def __init__(self, initial: float) -> None:
        self._initial = initial
        self._roster: Roster | None = None
        self._values: Floats = np.zeros(0)
        self._left: dict[str, float] = {}  # the latest last

    def of(self, roster: Roster) -> Floats:
        """[mobile]: the numbers in this roster's order. Change them in place."""
        if roster is not self._roster:
            before = () if self._roster is None else self._roster.mobile_ids
            if roster.mobile_ids != before:
                left = self._left
                left.update(zip(before, self._values.tolist(), strict=True))
                self._values = np.array(
                    [left.pop(m, self._initial) for m in roster.mobile_ids], float
                )
                for mobile in list(islice(left, max(len(left) - len(roster) - _REMEMBERED, 0))):
                    del left[mobile]
            self._roster = roster
        return self._values
