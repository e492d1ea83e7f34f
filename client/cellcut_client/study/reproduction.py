"""Runs the experiments of the paper's Section V."""

from dataclasses import dataclass, replace

import numpy as np

from cellcut import InputError, Weights
from cellcut_client.radio import World
from cellcut_client.scenario import Scenario
from cellcut_client.study.comparison import PAPER_SCHEMES, Case, Progress, run_cases
from cellcut_client.study.drops import draw_number, scheduler_for
from cellcut_client.study.result import Result
from cellcut_server.scheduling.paper.reference import interference_graph

LOADS = (5, 10, 15, 20, 25, 30)
CDF_FIGURES = {5: 25, 6: 15, 7: 5}  # figure number: mobiles a cell
HEAVY_LOAD = 25

# Drops times load. A lighter load needs more drops for as narrow an interval.
_DEFAULT_EFFORT = 40_000
_NUDGED_DROPS = 50
# Factors on the weights. Each keeps the paper's ranking of them.
_WEIGHT_FACTORS: dict[str, dict[str, float]] = {
    "w_B x 10": {"w_b": 10},
    "w_B / 10": {"w_b": 0.1},
    "w_0, w_1, w_2 nearly equal": {"w_0": 1.8, "w_2": 0.55},
    "w_0, w_1, w_2 far apart": {"w_0": 0.2, "w_2": 2.5},
}
_NUDGE = {"w_0": 1.02, "w_2": 0.98}


@dataclass(frozen=True)
class Evidence:
    """All that the claims are judged on."""

    scenario: Scenario
    results: list[Result]  # each of the paper's schemes at each load
    # At the heavy load:
    reweighted: dict[str, list[Result]]  # icic2 and bsc2 under other weights
    kept_share: float  # of mobiles, whose subchannel survives a 2% change in two weights
    edges: dict[str, int]  # in one drop's graph, for "icic" and "bsc"

    def at(self, scheme: str, load: int) -> Result:
        return next(r for r in self.results if (r.scheme, r.mobiles_per_cell) == (scheme, load))


class Reproduction:
    """drops: at each load; by default enough for intervals within 0.15 dB."""

    def __init__(self, scenario: Scenario, drops: int | None = None) -> None:
        if scenario.has_queues:
            raise InputError("the paper's experiments need full buffers; remove [traffic]")

        def case(variant: Scenario, schemes: tuple[str, ...]) -> Case:
            count = drops or _DEFAULT_EFFORT // variant.mobiles.per_cell
            return Case(
                variant.changed(study={"drops": count, "frames": 1}), schemes, detailed=False
            )

        self._scenario = scenario
        self._heavy = scenario.changed(mobiles={"per_cell": HEAVY_LOAD})
        self._cases = [
            *(case(scenario.changed(mobiles={"per_cell": n}), PAPER_SCHEMES) for n in LOADS),
            *(case(_scaled(self._heavy, f), ("icic2", "bsc2")) for f in _WEIGHT_FACTORS.values()),
        ]
        self.total_drops = sum(case.scenario.study.drops for case in self._cases)

    def run(self, workers: int = 1, progress: Progress | None = None) -> Evidence:
        outcomes = run_cases(self._cases, workers, progress)
        roster, weights = World(self._heavy).roster, self._heavy.weights
        return Evidence(
            self._scenario,
            [result for results in outcomes[: len(LOADS)] for result in results],
            dict(zip(_WEIGHT_FACTORS, outcomes[len(LOADS) :], strict=True)),
            self._kept_share(),
            {
                name: interference_graph(roster, weights, cooperate).number_of_edges()
                for name, cooperate in (("icic", False), ("bsc", True))
            },
        )

    def _kept_share(self) -> float:
        """Both runs have the same order and tie-breaks, so only the weights can part them."""
        variants = (self._heavy, _scaled(self._heavy, _NUDGE))
        kept = []
        for drop in range(_NUDGED_DROPS):
            report = World(self._heavy, drop).report()
            before, after = (
                set(scheduler_for(variant, "bsc2").schedule(report, draw_number(drop, 0)).grants)
                for variant in variants
            )
            places = [{(g.mobile, g.subchannel) for g in grants} for grants in (before, after)]
            kept.append(len(places[0] & places[1]) / len(before))
        return float(np.mean(kept))


def _scaled(scenario: Scenario, factors: dict[str, float]) -> Scenario:
    weights: Weights = scenario.weights
    changes = {name: getattr(weights, name) * factor for name, factor in factors.items()}
    return scenario.changed(weights=replace(weights, **changes))
