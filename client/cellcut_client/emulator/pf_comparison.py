"""The cells on the air against `pf`, on the same channel and over the same frames."""

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Bools
from cellcut_client.figures.against_pf import against_pf, over_mobiles
from cellcut_client.figures.catalog import figures_of
from cellcut_client.figures.totals import Totals
from cellcut_client.radio import Outcome
from cellcut_client.scenario import Scenario

Transmission = tuple[Frame, Allocation, Outcome]


class PfComparison:
    """Of one scheme, from the frame in which it came on the air."""

    def __init__(self, scenario: Scenario, own: Bools, mobiles: int) -> None:
        """own: [cell], those to count."""
        self._scenario, self._own = scenario, own
        self.frames = 0
        self.totals = {name: Totals.empty(scenario) for name in ("on_air", "pf")}
        self._bits = {name: np.zeros(mobiles) for name in self.totals}  # [mobile]
        self._frames_here = np.zeros(mobiles, np.int64)  # [mobile]: in our cells

    def add(self, on_air: Transmission, pf: Transmission) -> None:
        here = self._own[on_air[0].roster.anchor]
        self.frames += 1
        self._frames_here += here
        for name, (report, allocation, outcome) in (("on_air", on_air), ("pf", pf)):
            self.totals[name].add(
                report, allocation, outcome, None if self._own.all() else self._own
            )
            self._bits[name] += here * np.bincount(allocation.mobile, outcome.bits, len(here))

    def figures(self, name: str) -> dict[str, float]:
        """name: a key of `totals`."""
        return figures_of(self.totals[name], self._scenario) | self._over_mobiles(name)

    def _over_mobiles(self, name: str) -> dict[str, float]:
        seen = self._frames_here > 0
        microseconds = self._frames_here[seen] * self._scenario.carrier.frame_ms * 1e3
        return over_mobiles(self._bits[name][seen] / microseconds)

    def summary(self) -> dict[str, float]:
        """The ratios, the figures of pf with `pf_` before them, and ours that a Tally lacks."""
        ours, pf = self.figures("on_air"), self.figures("pf")
        theirs = {f"pf_{key}": value for key, value in pf.items()}
        return {
            **against_pf(ours, pf),
            **self._over_mobiles("on_air"),
            **theirs,
            "pf_frames": self.frames,
        }
