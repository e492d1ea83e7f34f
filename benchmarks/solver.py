"""The schemes at 19 cells, and `bsc2` against a dense NumPy version of it."""

from itertools import cycle

import numpy as np

from benchmarks.timing import race, row, spread
from cellcut import Weights
from cellcut_client.radio import Run, World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling import Scheduler
from tests.support.dense_paper import dense_bsc2, dense_weights


def main():
    def solver(name, scheme, per_cell=25):
        """Takes the frames of a run in turn, so that no rival learns one by heart."""
        run = Run(World(load_scenario(name).changed(mobiles={"per_cell": per_cell})))
        frames = cycle([run.report(number) for number in range(0, 200, 10)])
        if scheme is None:
            weight = dense_weights(next(frames).roster, Weights())
            return lambda: dense_bsc2(next(frames), weight, rng.permutation(475), rng.random(475))
        schedulers.append(scheduler := Scheduler(scheme))
        return lambda: scheduler.schedule(next(frames))

    rng, schedulers = np.random.default_rng(1), []
    cases = [("paper", None, 25), ("paper", "bsc2", 25), ("paper", "joint", 25)]
    richer = [("wideband", "joint"), ("subband", "joint"), ("throughput", "joint-pf")]
    cases += [(*case, per_cell) for case in richer for per_cell in (25, 10)]
    seconds = race({case: solver(*case) for case in cases})
    assert not any(scheduler.problem for scheduler in schedulers)
    row("Solver", "Reports", "Mobiles a cell", "µs a frame", "Times faster than dense NumPy")
    for (name, scheme, per_cell), times in seconds.items():
        ratio = spread(seconds[cases[0]] / times) if scheme == "bsc2" else ""
        label = f"`{scheme}`" if scheme else "Dense NumPy"
        row(label, f"`{name}`", str(per_cell), spread(times * 1e6, ",.0f"), ratio)


if __name__ == "__main__":
    main()
