"""Schemes side by side on the same drops, with confidence intervals."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, fields
from functools import reduce
from itertools import pairwise
from operator import add
from typing import Any

import numpy as np
from scipy.special import stdtrit

from cellcut import limits
from cellcut.arrays import Floats
from cellcut_client.distribution import Distribution
from cellcut_client.scenario import Scenario
from cellcut_client.study.drops import Batch, Measurement, scheduler_for
from cellcut_client.study.workers import run_batches

PAPER_SCHEMES = ("blind", "icic1", "icic2", "bsc1", "bsc2")

# Fixed, so that sums are taken in the same order whatever the number of workers.
_BATCHES = 32
_MAX_COUNT = 10**7

# Takes the number of drops just finished.
Progress = Callable[[int], None]


@dataclass(frozen=True)
class Result:
    """One scheme at one load. A `ci95` is the half-width of a 95% interval; NaN for one drop."""

    scheme: str
    mobiles_per_cell: int
    drops: int
    mean_sinr_db: float
    mean_sinr_ci95_db: float
    p5_sinr_db: float
    gain_db: float  # in mean SINR, over blind on the same drops
    gain_ci95_db: float
    p5_gain_db: float
    p5_gain_ci95_db: float
    cooperating_share: float  # of the grants
    sinr: Distribution = field(repr=False, compare=False)

    def figures(self) -> dict[str, Any]:
        """All but the distribution."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.compare}


@dataclass(frozen=True)
class Case:
    """Some schemes on one scenario."""

    scenario: Scenario
    schemes: Sequence[str]
    drops: int
    frames: int = 1

    def __post_init__(self) -> None:
        limits.check_count(self.drops, "drops", 1, _MAX_COUNT)
        limits.check_count(self.frames, "frames", 1, _MAX_COUNT)
        limits.check_count(self.scenario.mobiles.per_cell, "a study's mobiles a cell", 1, 1000)
        for scheme in self.schemes:
            scheduler_for(self.scenario, scheme)  # refuses a wrong name before any work is done

    def batches(self) -> list[Batch]:
        schemes = tuple(dict.fromkeys(["blind", *self.schemes]))
        count = min(self.drops, _BATCHES)
        bounds = [self.drops * k // count for k in range(count + 1)]
        return [
            Batch(self.scenario, schemes, range(*ends), self.frames) for ends in pairwise(bounds)
        ]


def compare(
    scenario: Scenario,
    schemes: Sequence[str] = PAPER_SCHEMES,
    loads: Sequence[int] = (),
    *,
    drops: int = 300,
    frames: int = 1,
    workers: int = 1,
    progress: Progress | None = None,
) -> list[Result]:
    """One result for each load and scheme.

    loads: mobiles a cell; by default the scenario's own.
    workers: processes to use. More than one needs `if __name__ == "__main__":` in a script.
    """
    cases = [
        Case(scenario.changed(mobiles={"per_cell": load}), schemes, drops, frames)
        for load in loads or [scenario.mobiles.per_cell]
    ]
    return [result for results in run_cases(cases, workers, progress) for result in results]


def run_cases(cases: Sequence[Case], workers: int, progress: Progress | None) -> list[list[Result]]:
    """For each case, one result a scheme."""
    results = []
    with closing(run_batches([b for case in cases for b in case.batches()], workers)) as done:
        for case in cases:
            measured = []
            for batch in case.batches():
                measured.append(next(done))
                if progress is not None:
                    progress(len(batch.drops))
            blind = [batch["blind"] for batch in measured]
            results.append(
                [_result(case, s, [batch[s] for batch in measured], blind) for s in case.schemes]
            )
    return results


def _result(case: Case, scheme: str, ours: list[Measurement], blind: list[Measurement]) -> Result:
    sinr, blind_sinr = (reduce(add, (m.sinr for m in each)) for each in (ours, blind))
    means, blind_means = (np.concatenate([m.drop_mean_sinr_db for m in e]) for e in (ours, blind))
    # One drop has too few grants for a percentile, so this interval is over batches of drops.
    p5s, blind_p5s = (np.array([m.sinr.percentile(5) for m in each]) for each in (ours, blind))
    return Result(
        scheme=scheme,
        mobiles_per_cell=case.scenario.mobiles.per_cell,
        drops=case.drops,
        mean_sinr_db=float(means.mean()),
        mean_sinr_ci95_db=half_width(means),
        p5_sinr_db=sinr.percentile(5),
        gain_db=float(np.mean(means - blind_means)),
        gain_ci95_db=half_width(means - blind_means),
        p5_gain_db=sinr.percentile(5) - blind_sinr.percentile(5),
        p5_gain_ci95_db=half_width(p5s - blind_p5s),
        cooperating_share=sum(m.cooperating_grants for m in ours) / sinr.count,
        sinr=sinr,
    )


def half_width(samples: Floats) -> float:
    """Of Student's 95% interval for the mean of independent samples."""
    if len(samples) < 2:
        return math.nan
    return float(stdtrit(len(samples) - 1, 0.975) * samples.std(ddof=1) / math.sqrt(len(samples)))
