"""Schemes side by side on the same drops."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise

from cellcut import limits
from cellcut_client.scenario import Scenario
from cellcut_client.study.drops import Batch, scheduler_for
from cellcut_client.study.result import Result, summarize
from cellcut_client.study.workers import run_batches

PAPER_SCHEMES = ("blind", "icic1", "icic2", "bsc1", "bsc2")

# Fixed, so that sums are taken in the same order whatever the number of workers.
_BATCHES = 32

# Takes the number of drops just finished.
Progress = Callable[[int], None]


@dataclass(frozen=True)
class Case:
    """Some schemes on one scenario."""

    scenario: Scenario
    schemes: Sequence[str]

    def __post_init__(self) -> None:
        limits.check_count(self.scenario.mobiles.per_cell, "a study's mobiles a cell", 1, 1000)
        for scheme in self.schemes:
            scheduler_for(self.scenario, scheme)  # refuses a wrong name before any work is done

    def batches(self) -> list[Batch]:
        schemes = tuple(dict.fromkeys(["blind", *self.schemes]))
        drops = self.scenario.study.drops
        count = min(drops, _BATCHES)
        bounds = [drops * k // count for k in range(count + 1)]
        return [Batch(self.scenario, schemes, range(*ends)) for ends in pairwise(bounds)]


def compare(
    scenario: Scenario,
    schemes: Sequence[str] = PAPER_SCHEMES,
    loads: Sequence[int] = (),
    *,
    workers: int = 1,
    progress: Progress | None = None,
) -> list[Result]:
    """One result for each load and scheme, over the drops and frames of `scenario.study`.

    loads: mobiles a cell; by default the scenario's own.
    workers: processes to use. More than one needs `if __name__ == "__main__":` in a script.
    """
    cases = [
        Case(scenario.changed(mobiles={"per_cell": load}), schemes)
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
                [
                    summarize(case.scenario, s, [batch[s] for batch in measured], blind)
                    for s in case.schemes
                ]
            )
    return results
