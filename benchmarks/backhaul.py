"""Maps and plans through a relay on loopback that delays them, in real time."""

import asyncio
import json
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np

from benchmarks.timing import row
from cellcut_client.scenario import load_scenario, scenario_to_toml
from tests.support.emulators import far_from, port_of
from tests.support.network import status_of
from tests.support.processes import CELLCUT, served

ROUND_TRIP_S, DEAD_S = 0.04, 5
RUNS, FRAMES = 3, 600
PLAN_FRAMES = 3000  # the coordinator must die and come back within them


async def emulate(scenario, address, frames):
    options = ("--coordinator", address, "--metrics=off", f"--frames={frames}", "--json")
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.DEVNULL}
    with TemporaryDirectory() as folder:
        # Seven cells leave two cores room for the relay, so that it is the only delay.
        file = Path(folder) / "scenario.toml"
        file.write_text(scenario_to_toml(load_scenario(scenario).changed(layout={"rings": 1})))
        process = await asyncio.create_subprocess_exec(*CELLCUT, "emulate", file, *options, **pipes)
        return json.loads((await process.communicate())[0])


async def through_relay(scenario, scheme, frames, round_trip_s):
    with served(f"--scheme={scheme}", quiet=True) as (_, at):
        async with far_from(at["listen"], round_trip_s) as (_, address):
            return await emulate(scenario, address, frames)


async def with_a_death(scenario, scheme, frames):
    """The successor is started beforehand, so that the gap is DEAD_S and no more."""
    flag = f"--scheme={scheme}"
    with served(flag, quiet=True) as (first, at), served(flag, quiet=True) as (_, successor):
        async with far_from(at["listen"], ROUND_TRIP_S) as (relay, address):
            emulation = asyncio.create_task(emulate(scenario, address, frames))
            while (await status_of(SimpleNamespace(**at))).round < 20:
                await asyncio.sleep(0.2)
            first.kill()
            await asyncio.sleep(DEAD_S)
            relay.port = port_of(successor["listen"])
            return await emulation


def print_row(scheme, path, runs, near):
    """Medians. Ratios are to the run without a delay that came just before."""

    def median(key, form):
        values = [run[key] for run in runs if run.get(key) is not None]
        return format(np.median(values), form) if values else ""

    def kept(key):
        return f"{np.median([a[key] / b[key] for a, b in zip(runs, near, strict=True)]):.3f}"

    plans = runs[0]["plan_frames"]
    if runs[0]["baseline"] == "pf":
        gain = " / ".join(median(f"pf_{key}_ratio", ".2f") for key in ("mean", "geomean", "p5"))
    else:
        gain = f"{np.median([r['mean_sinr_db'] - r['blind_mean_sinr_db'] for r in runs]):+.1f} dB"
    row(
        *(f"`{scheme}`", path, gain, kept("mean_throughput_mbps")),
        f"{kept('frames_per_second')} ({median('frames_per_second', '.0f')})",
        median("mean_plan_age_ms" if plans else "mean_map_age_ms", ".0f"),
        median("fallback_frames", ".0f"),
    )


async def main():
    row("Scheme", "Round trip", "Gain", "Throughput", "Pace (frames a second)", "Age, ms", "Local")
    for scenario, scheme, frames in (
        ("throughput", "adaptive-sfr", PLAN_FRAMES),
        ("throughput", "joint-pf", FRAMES),
        ("paper", "joint", FRAMES),
    ):
        paths = {
            "None": partial(through_relay, round_trip_s=0),
            "40 ms": partial(through_relay, round_trip_s=ROUND_TRIP_S),
        }
        if scheme == "adaptive-sfr":
            paths[f"40 ms, and dead for {DEAD_S} s"] = with_a_death
        runs = {path: [] for path in paths}
        for _ in range(RUNS):
            for path, run in paths.items():
                runs[path].append(await run(scenario, scheme, frames))
        for path in paths:
            print_row(scheme, path, runs[path], runs["None"])


if __name__ == "__main__":
    asyncio.run(main())
