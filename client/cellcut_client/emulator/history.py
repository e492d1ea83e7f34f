"""The last minute of an emulation, in steps of half a second."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from cellcut.arrays import Floats
from cellcut_client.emulator.tally import Tally
from cellcut_client.figures.catalog import ratio
from cellcut_client.figures.totals import Totals

SPAN_S, _STEP_S = 60, 0.5


class Step(NamedTuple):
    """Pairs are of the air and of the baseline. A figure of nothing is NaN."""

    end_s: float  # by the clock that `History.note` is given
    scheme: str
    baseline: str
    mbps: list[float]  # of a mobile
    sinr_db: list[float]
    power_w: list[float]  # of a cell
    late_share: float
    local_share: float


class History:
    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._steps: deque[Step] = deque(maxlen=round(SPAN_S / _STEP_S))
        self._due_s: float | None = None
        self._of: Totals | None = None  # another scheme has other totals, which start from 0
        self._sums, self._frames = np.zeros((2, 6)), np.zeros(3)

    def note(self, now_s: float) -> None:
        """Call it after every frame."""
        if self._due_s is None:
            self._due_s = now_s + _STEP_S
        if now_s < self._due_s:
            return
        tally, (baseline, ours, theirs) = self._tally, self._tally.since_scheme_came()
        sums = np.array([_sums(ours), _sums(theirs)])
        frames = np.array([tally.frames, tally.late_frames, tally.fallback_frames])
        grown = sums - self._sums if ours is self._of else sums
        count, late, local = (frames - self._frames).tolist()
        self._of, self._sums, self._frames, self._due_s = ours, sums, frames, now_s + _STEP_S

        def means(column: int, unit: float = 1) -> list[float]:
            return [ratio(row[column], row[column + 1] * unit) for row in grown]

        figures = means(0, tally.frame_s * 1e6), means(2), means(4, 1e3)
        shares = ratio(late, count), ratio(local, count)
        self._steps.append(Step(now_s, tally.scheme, baseline, *figures, *shares))

    def steps(self, now_s: float) -> list[dict[str, Any]]:
        """Oldest first, each with `end_s` counted from now."""
        recent = [step._replace(end_s=step.end_s - now_s) for step in self._steps.copy()]
        return [step._asdict() for step in recent if step.end_s >= -SPAN_S]


def _sums(totals: Totals) -> Floats:
    """Each sum, followed by what it is to be divided by."""
    sinr, power = (totals.sinr.total, totals.sinr.count), (totals.sent_mw, totals.cell_frames)
    return np.array([totals.bits, totals.mobile_frames, *sinr, *power])
