"""Real processes to do harm to: a coordinator, four cells, and a fifth behind a backhaul."""

import asyncio
import json
import math
import sys
import tempfile
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE

from cellcut.net.channel import open_channel
from cellcut.v1.coordinator_pb2 import ConfigureRequest
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub
from tests.support.faults.backhaul import Backhaul
from tests.support.faults.checker import return_s
from tests.support.faults.history import FRAME_S, SUBCHANNELS, Episode, History, Turn
from tests.support.frames import ROOT
from tests.support.network import scrape
from tests.support.processes import CELLCUT, free_port
from tests.support.user_schemes import Hangs, installed_in

MOST, ONE = "abcd", "e"  # the cells of each process
_LONGEST_FAULT_S = 120  # a scheme may have to be compiled


class Rig:
    def __init__(self, environment, patience_s):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.history, self.backhaul = History(), Backhaul(self.port)
        self.cells = {}  # MOST and ONE: the process
        self.step = 10**6  # of all clocks, in frames
        self._environment, self._patience_s = environment, patience_s
        self._processes, self._readers = [], []

    async def start(self):
        """The cells come first, and have to do without a coordinator for a while."""
        self._addresses = {MOST: self.address, ONE: await self.backhaul.start()}
        await asyncio.gather(self.start_cells(MOST), self.start_cells(ONE))
        await self.start_coordinator()
        assert await self._settle(time.monotonic(), 60), "the cells were never coordinated"

    async def stop(self):
        await asyncio.gather(*map(end, self._processes))
        await asyncio.gather(*self._readers)
        self.backhaul.server.close()

    async def _launch(self, *command, **options):
        process = await asyncio.create_subprocess_exec(*command, stdout=PIPE, cwd=ROOT, **options)
        self._processes = [p for p in self._processes if p.returncode is None] + [process]
        return process

    async def launch_coordinator(self):
        return await self._launch(
            *(*CELLCUT, "serve", "--listen", self.address, "--metrics=:0", "--json"),
            *(f"--subchannels={SUBCHANNELS}", f"--deadline-ms={FRAME_S * 400}"),
            stderr=DEVNULL,
            env=self._environment,
        )

    async def start_coordinator(self):
        self.coordinator = await self.launch_coordinator()
        self._metrics = json.loads(await self.coordinator.stdout.readline())["metrics"]

    async def start_cells(self, names):
        """Returns once they run frames."""
        arguments = ("tests.support.faults.cells", self._addresses[names], names, str(self.step))
        process = await self._launch(sys.executable, "-m", *arguments, stdin=PIPE)
        self.cells[names] = process
        self.history.add(Turn(*json.loads(await process.stdout.readline())))
        self._readers.append(asyncio.create_task(self._record(process)))

    async def _record(self, process):
        async for line in process.stdout:
            self.history.add(Turn(*json.loads(line)))

    def tell(self, names, **changes):
        self.cells[names].stdin.write(json.dumps(changes).encode() + b"\n")

    async def start_rogue(self, mode):
        command = (sys.executable, "-m", "tests.support.faults.rogue", self.address, mode)
        rogue = await self._launch(*command, stderr=DEVNULL)
        assert await rogue.stdout.readline() == b"started\n"
        return rogue

    async def set_scheme(self, scheme):
        async with open_channel(self.address) as channel:
            await CoordinatorServiceStub(channel).Configure(ConfigureRequest(scheme=scheme))

    async def metric(self, name):
        return (await asyncio.to_thread(scrape, self._metrics))[f"cellcut_coordinator_{name}",]

    async def until_metric_exceeds(self, name, value):
        while await self.metric(name) <= value:
            await asyncio.sleep(0.05)

    async def suffer(self, faults, rng):
        """Run these faults at about the same time, and wait for coordination to return."""

        async def strike(fault, delay_s, own_rng):
            await asyncio.sleep(delay_s)
            await fault.run(self, own_rng)

        delays_s = [0, *rng.uniform(0, 0.05, len(faults) - 1)]
        start = time.monotonic()
        async with asyncio.timeout(_LONGEST_FAULT_S):
            await asyncio.gather(*map(strike, faults, delays_s, rng.spawn(len(faults))))
        episode = Episode(
            [fault.name for fault in faults],
            start,
            time.monotonic(),
            disturbed={cell for fault in faults for cell in fault.disturbs},
            restarted={cell for fault in faults for cell in fault.restarts},
        )
        self.history.episodes.append(episode)
        await self._settle(episode.end, self._patience_s)

    async def _settle(self, since, patience_s):
        while math.inf in [return_s(self.history.turns[cell], since) for cell in MOST + ONE]:
            if time.monotonic() > since + patience_s:
                return False
            await asyncio.sleep(0.02)
        return True


async def end(process):
    with suppress(ProcessLookupError):
        process.kill()
    await process.wait()


@asynccontextmanager
async def rig(environment=None, patience_s=5):
    """environment: the coordinator's. patience_s: for coordination to return after a fault."""
    with tempfile.TemporaryDirectory() as folder:
        made = Rig(environment or installed_in(Path(folder), hangs=Hangs), patience_s)
        try:
            await made.start()
            yield made
        finally:
            await made.stop()
