"""A coordinator's memory and metric series, while agents come and go with ever-new ids."""

import asyncio
import os
from itertools import count, cycle

import numpy as np

from cellcut import Frame, Mobile
from cellcut.net.channel import open_channel
from cellcut.v1.coordinator_pb2 import ConfigureRequest
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub
from cellcut_client.agent import Agent
from tests.support.network import scrape
from tests.support.processes import served

SUBCHANNELS = 6
FRAMES_AN_AGENT = 50  # then the oldest of three leaves, and a new one comes
FRAMES_A_ROSTER = 10
SAMPLES = 10


async def soak(frames, schemes):
    """Returns (frame, resident MB, series) at even steps. Each step runs all of `schemes`."""
    rng, ids, samples, agents = np.random.default_rng(1), count(), [], {}

    def report_of(cell):
        snr_db = rng.normal(25, 6, (SUBCHANNELS + 2, SUBCHANNELS))  # so that they take turns
        mobiles = [Mobile(f"m{next(ids)}", cell, row, list(agents)) for row in snr_db]
        return Frame.from_mobiles(mobiles, SUBCHANNELS)

    with served(f"--subchannels={SUBCHANNELS}", "--record", os.devnull, quiet=True) as (_, at):
        async with open_channel(at["listen"]) as channel:
            next_scheme = cycle(schemes).__next__
            for frame in range(frames):
                if frame % FRAMES_AN_AGENT == 0:
                    cell = f"cell{next(ids)}"
                    agents[cell] = Agent(at["listen"], [cell], lockstep=True)
                    await agents[cell].connect()
                    if len(agents) > 3:
                        await agents.pop(next(iter(agents))).close()
                if frame % (frames // SAMPLES // len(schemes)) == 0:
                    request = ConfigureRequest(scheme=next_scheme())
                    await CoordinatorServiceStub(channel).Configure(request)
                if frame % FRAMES_A_ROSTER == 0:
                    reports = {cell: report_of(cell) for cell in agents}
                pending = [
                    agents[c].report(reports[c], frame=frame, timeout_s=None) for c in agents
                ]
                assert all(answer.coordinated for answer in await asyncio.gather(*pending))
                if (frame + 1) % (frames // SAMPLES) == 0:
                    metrics = scrape(at["metrics"])
                    resident_mb = metrics.get(("process_resident_memory_bytes",), np.nan) / 1e6
                    samples.append((frame + 1, resident_mb, len(metrics)))
        await asyncio.gather(*(agent.close() for agent in agents.values()))
    return samples
