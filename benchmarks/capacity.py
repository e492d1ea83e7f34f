"""The coordinator's memory and pace: maps for 1,027 cells, and plans for 10,000."""

import asyncio
import re
import tempfile
import time
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.networks import grid_for, rsrp_frame
from benchmarks.timing import row
from cellcut.json_form import frame_from_json, frame_to_json
from cellcut.subsets import Selection
from cellcut_client.agent import PlanAgent
from cellcut_client.scenario import scenario_to_toml
from tests.support.processes import run_json, served

PLAN_CELLS, PLAN_AGENTS, PLAN_RUN_S = 10_000, 100, 60


def peak_mb(process):
    peak_kb = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return f"{int(peak_kb[1]) * 1024 / 1e6:.0f}"


def maps():
    row("Scheme", "Reports", "Loop, ms", "Peak memory, MB")
    for scheme, reports in (("bsc2", "paper"), ("joint", "paper"), ("joint-pf", "throughput")):
        scenario = grid_for(1000, reports).changed(mobiles={"per_cell": 25})
        with tempfile.TemporaryDirectory() as folder, served("--scheme", scheme) as (process, at):
            (file := Path(folder, "scenario.toml")).write_text(scenario_to_toml(scenario))
            options = ("--agents=4", "--frames=60", "--clock=lockstep", "--metrics=off")
            summary = run_json("emulate", file, "--coordinator", at["listen"], *options)
            memory = peak_mb(process)
        assert summary["fallback_frames"] == 0
        loop_ms = f"{summary['loop_p50_ms']:.0f}"
        row(f"`{scheme}`", f"`{reports}`", loop_ms, memory)


async def report_for_a_minute(address):
    """Once a second, with 1 dB of error. Returns [second, agent] twice: coordinated, and round."""
    rng = np.random.default_rng(1)
    frame = rsrp_frame(PLAN_CELLS, rng)
    roster, seen = frame.roster, []
    shares = np.array_split(np.arange(PLAN_CELLS), PLAN_AGENTS)
    parts = [Selection(roster, roster.members.take(own).items).of(frame) for own in shares]
    parts = [frame_from_json(frame_to_json(part)) for part in parts]  # with only their own cells
    async with AsyncExitStack() as stack:
        agents = [
            PlanAgent(address, [roster.cell_ids[cell] for cell in own], subchannels=25)
            for own in shares
        ]
        for agent in agents:
            await stack.enter_async_context(agent)
        started = time.monotonic()
        for second in range(1, PLAN_RUN_S + 1):
            for agent, part in zip(agents, parts, strict=True):
                # Schemes read these two, which the agent has derived from the RSRP.
                snr_db = part.snr_db + rng.standard_normal((len(part.roster), 1))
                inr_db = part.wideband_inr_db + rng.standard_normal(len(part.wideband_inr_db))
                agent.report(replace(part, snr_db=snr_db, wideband_inr_db=inr_db))
            await asyncio.sleep(started + second - time.monotonic())
            seen.append([(agent.coordinated, agent.round) for agent in agents])
        assert all(agent.plan.offset_db.min() < 0 and not agent.problem for agent in agents)
    return np.moveaxis(seen, 2, 0)


def plans():
    with served("--scheme=adaptive-sfr", "--subchannels=25", quiet=True) as (process, at):
        coordinated, rounds = asyncio.run(report_for_a_minute(at["listen"]))
        first = coordinated.all(axis=1).argmax()
        round_s = (PLAN_RUN_S - 1 - first) / (rounds[-1, 0] - rounds[first, 0])
        row("Cells", "Until all have a plan, s", "A round, s", "With a plan", "Peak memory, MB")
        share = f"{coordinated[first:].mean():.0%}"
        row(f"{PLAN_CELLS:,}", str(first + 1), f"{round_s:.1f}", share, peak_mb(process))


if __name__ == "__main__":
    maps()
    plans()
