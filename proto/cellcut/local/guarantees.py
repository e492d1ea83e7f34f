"""Raises the priority of mobiles that fall behind their guaranteed rate.

A mobile's deficit adds up what it was short of, in frames' worth of its guarantee, and multiplies
its priority by exp(deficit / memory). That settles where the guarantee is just met. It is the
token counter of Andrews, Qian and Stolyar, "Optimal utility based multi-user throughput allocation
subject to throughput constraints".
"""

import numpy as np

from cellcut import Frame, Roster
from cellcut.arrays import Bools, Floats
from cellcut.local.history import MobileHistory

# Guarantees may raise the sum of a cell's priorities this many times. So every mobile keeps a
# quarter of the share that it would have without them. A round value.
_MOST_RAISED = 4.0
_SURELY_BEHIND = 1.0  # in memories: a deficit this far past what can be granted is no passing fade
_CREDIT = 0.5  # in memories: it bridges the frames between two turns of a mobile that gets enough
_HALVINGS = 20  # they find a level within a millionth of the budget


class Guarantees:
    def __init__(self, memory_frames: float) -> None:
        self._memory_frames = memory_frames
        self._deficit = MobileHistory(initial=0)  # in memories
        # Of the last frame; infinite if that was all that it had.
        self._expected_mbps = MobileHistory(initial=np.nan)
        self.unmet: tuple[str, ...] = ()  # the mobiles whose guarantees do not fit

    def priorities(self, frame: Frame) -> Floats:
        """[mobile], with the last frame taken in. The cell's own count of bits comes first."""
        roster = frame.roster
        if not roster.has_guarantees:
            self.unmet = ()
            return roster.priority.astype(float)
        deficit, got_mbps = self._deficit.of(roster), self._expected_mbps.of(roster)
        if frame.delivered_mbps is not None:
            is_counted = (frame.delivered_mbps >= 0) & np.isfinite(got_mbps)
            got_mbps = np.where(is_counted, frame.delivered_mbps, got_mbps)
        short = 1 - got_mbps / roster.min_rate_mbps.clip(1e-9)
        deficit += np.nan_to_num(short, neginf=-1) / self._memory_frames
        deficit[:] = deficit.clip(-_CREDIT) * (roster.min_rate_mbps > 0)

        priority = roster.priority.astype(float)
        granted = _within_budget(roster, priority, priority * np.exp(deficit.clip(0)), frame.idle)
        most = np.log(granted / priority) + 2 * _SURELY_BEHIND
        self.unmet = tuple(roster.id_table[0, deficit > most - _SURELY_BEHIND])
        np.minimum(deficit, most, out=deficit)  # or it would take long to let go again
        return granted

    def note(self, roster: Roster, expected_mbps: Floats, is_done: Bools | bool) -> None:
        """[mobile] twice: what this frame's grants should carry, and whether that is all it has."""
        self._expected_mbps.of(roster)[:] = np.where(is_done, np.inf, expected_mbps)


def _within_budget(roster: Roster, plain: Floats, raised: Floats, idle: Bools | None) -> Floats:
    """Where a cell's add up to too much, the highest are cut to one level. Cheap ones hold."""
    anchor, cells, waiting = roster.anchor, len(roster.cell_ids), 1 if idle is None else ~idle
    budget = _MOST_RAISED * np.bincount(anchor, plain * waiting, cells)
    is_over = np.bincount(anchor, raised * waiting, cells) > budget
    if not is_over.any():
        return raised.clip(max=_MOST_RAISED * np.bincount(anchor, plain, cells)[anchor])
    level, step = budget / 2, budget / 4
    for _ in range(_HALVINGS):
        total = np.bincount(anchor, level[anchor].clip(plain, raised) * waiting, cells)
        level, step = np.where(total > budget, level - step, level + step), step / 2
    return np.asarray(level[anchor].clip(plain, raised))
