"""From the first report to the last map, in `cellcut demo`, against a bare echo."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.networks import grid_for
from benchmarks.timing import row, spread
from cellcut_client.scenario import load_scenario, scenario_to_toml
from tests.support.network import fetch
from tests.support.processes import page_of, started

FRAMES = 1500
POLL_S = 0.5  # as the live page


def echo(*options):
    command = [sys.executable, "-m", "benchmarks.echo", str(FRAMES), *options]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def demo(scenario, scheme, *options, frames=FRAMES):
    """The live page's data and the metrics are fetched all the while."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "scenario.toml")).write_text(scenario_to_toml(scenario))
        with started(
            "demo", file, "--scheme", scheme, "--frames", frames, "--json", *options
        ) as run:
            url = page_of(run)
            with suppress(OSError):
                while run.poll() is None:
                    for page in ("frame.json", "metrics"):
                        time.sleep(POLL_S / 2)
                        fetch(f"{url}/{page}")
            return json.load(run.stdout)


def main(rounds):
    paper = load_scenario("paper")
    sectors = load_scenario("lte-macro").changed(carrier={"frame_ms": 5})
    rivals = {
        "Bare echo": echo,
        "Echo, tuned as `demo`": partial(echo, "--tuned"),
        "`bsc2`": partial(demo, paper, "bsc2"),
        "`joint`": partial(demo, paper, "joint"),
        "`joint`, `--no-busy-poll`": partial(demo, paper, "joint", "--no-busy-poll"),
        "`joint-pf`, `urban-macro`": partial(
            demo, load_scenario("urban-macro"), "joint-pf", frames=500
        ),
        "`adaptive-sfr`, `lte-macro` at 5 ms": partial(demo, sectors, "adaptive-sfr"),
        "`bsc2`, 217 cells on 4 streams": partial(
            demo, grid_for(190), "bsc2", "--agents=4", frames=200
        ),
    }
    runs = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, run in rivals.items():
            runs[name].append(run())

    def column(name, key):
        return np.array([summary.get(key) or 0 for summary in runs[name]])

    bare, tuned, bsc2 = (column(name, "loop_p50_ms") for name in list(rivals)[:3])
    row(
        "",
        "Loop, ms",
        "Over the bare echo",
        "Over the tuned one",
        "Frames a second",
        "Late",
        "Local",
    )
    for name in rivals:
        loop_ms = column(name, "loop_p50_ms")
        shares = (
            column(name, f"{kind}_frames") / column(name, "frames") for kind in ("late", "fallback")
        )
        row(
            name,
            *(spread(loop_ms / base, ".2f") * loop_ms.any().item() for base in (1, bare, tuned)),
            f"{np.median(column(name, 'frames_per_second')):.0f}",
            *(f"{np.median(share):.1%}" for share in shares),
        )
    print(
        f"\n217 cells on 4 streams take {spread(loop_ms / bsc2, '.2f')} times the loop of 19 on 19"
    )


if __name__ == "__main__":
    main(rounds=int(sys.argv[1]) if sys.argv[1:] else 5)
