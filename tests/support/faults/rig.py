"""A coordinator process, and three healthy cells that check every map they get."""

import asyncio
import json
import sys
import time
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import numpy as np

from cellcut import Mobile
from cellcut_client.agent import Agent
from tests.support.faults.rogue import SUBCHANNELS
from tests.support.frames import ROOT
from tests.support.network import scrape
from tests.support.processes import CELLCUT, free_port

STREAK = 20  # coordinated frames in a row that count as coordination having resumed


def mobiles_of(cell, frame):
    """One mobile and both best subchannels are new in each frame, so a stale map would show."""
    best = {f"{cell}-resident": frame % SUBCHANNELS, f"{cell}-{frame}": (frame + 3) % SUBCHANNELS}
    return best, [Mobile(m, cell, 10 + 20 * np.eye(SUBCHANNELS)[n]) for m, n in best.items()]


class Rig:
    def __init__(self, stack):
        self.address = f"127.0.0.1:{free_port()}"
        self.frames = []  # when each ended, and whether all three maps were coordinated
        self._stack = stack

    async def process(self, *command):
        process = await asyncio.create_subprocess_exec(
            *command, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.DEVNULL, cwd=ROOT
        )
        self._stack.push_async_callback(end, process)
        return process

    async def launch_coordinator(self):
        # `local` gives each cell's best assignment, so the right map is known in advance.
        options = ["--scheme=local", f"--subchannels={SUBCHANNELS}", "--deadline-ms=20"]
        return await self.process(
            *CELLCUT, "serve", "--listen", self.address, "--metrics=:0", "--json", *options
        )

    async def start_coordinator(self):
        self.coordinator = await self.launch_coordinator()
        self._metrics = json.loads(await self.coordinator.stdout.readline())["metrics"]

    async def start_rogue(self, mode):
        rogue = await self.process(
            sys.executable, "-m", "tests.support.faults.rogue", self.address, mode
        )
        assert await rogue.stdout.readline() == b"started\n"
        return rogue

    async def start_cells(self):
        agents = {cell: Agent(self.address, [cell], subchannels=SUBCHANNELS) for cell in "abc"}
        for agent in agents.values():
            self._stack.push_async_callback(agent.close)
            with suppress(ConnectionError):
                await agent.connect(timeout_s=0)
        self._cells = asyncio.create_task(self._run_cells(agents))
        self._stack.callback(self._cells.cancel)

    async def _run_cells(self, agents):
        frame = -1
        while True:
            frame = max(frame + 1, *(agent.next_frame for agent in agents.values()))
            reports = {cell: mobiles_of(cell, frame) for cell in agents}
            maps = await asyncio.gather(
                *(agents[c].report(reports[c][1], frame=frame) for c in agents)
            )
            for (best, _), answer in zip(reports.values(), maps, strict=True):
                assert (answer.frame, {g.mobile: g.subchannel for g in answer.grants}) == (
                    frame,
                    best,
                )
            self.frames.append((time.monotonic(), all(answer.coordinated for answer in maps)))
            await asyncio.sleep(0.005)

    async def until(self, condition):
        while not condition():
            if self._cells.done():
                self._cells.result()  # raises what a cell found wrong
            await asyncio.sleep(0.005)

    async def until_metric(self, name, value):
        await self.until(lambda: scrape(self._metrics)[f"cellcut_coordinator_{name}",] >= value)

    async def streak(self, coordinated=True):
        """Wait for a run of such frames from now on. Returns the time until its first ended."""
        now, first = time.monotonic(), len(self.frames)

        def start():
            run = "".join("x" if kind == coordinated else "." for _, kind in self.frames[first:])
            return run.find("x" * STREAK)

        await self.until(lambda: start() >= 0)
        return self.frames[first + start()][0] - now


async def end(process):
    with suppress(ProcessLookupError):
        process.kill()
    await process.wait()


@asynccontextmanager
async def rig(running=True):
    """running: start with the coordinator up, and the cells coordinated."""
    async with AsyncExitStack() as stack:
        made = Rig(stack)
        if running:
            await made.start_coordinator()
        await made.start_cells()
        await made.streak(coordinated=running)
        yield made
