"""Base stations, as a process: python -m tests.support.faults.cells ADDRESS CELLS STEP

Each letter of CELLS is a cell with an agent of its own. They go by the machine's clock, moved by
STEP frames, and never skip ahead. Every frame of every cell is printed as a Turn. A line of JSON on
standard input changes attributes of `Cells`, and the end of that input ends the process.
"""

import asyncio
import gc
import json
import logging
import os
import sys
import time
from contextlib import suppress
from functools import cache, partial

import numpy as np
import uvloop

from cellcut import Frame, Mobile
from cellcut_client.agent import Agent
from tests.support.faults.history import FRAME_S, SUBCHANNELS, Turn

RESTLESS = "a"  # its roster is new in every frame, so that any stale map would show
_ROSTERS = 64  # then they repeat, which saves building them


@cache
def frame_of(cell, version, churn):
    rng = np.random.default_rng([version, ord(cell)])
    guests = range(rng.integers(5) if churn else 1)
    ids = [f"{cell}-resident", *(f"{cell}-{version + k}" for k in guests)]
    mobiles = [
        Mobile(m, cell, rng.normal(20, 5, SUBCHANNELS), power_dbm=40 - version / 4) for m in ids
    ]
    return Frame.from_mobiles(mobiles, SUBCHANNELS)


class Cells:
    step = 0  # frames, for good
    skew = 0  # frames, during a fault
    wild = False  # a wall clock in milliseconds
    churn = False  # mobiles come and go in every frame

    def __init__(self, address, cells):
        self._agents = {cell: Agent(address, [cell], subchannels=SUBCHANNELS) for cell in cells}
        self._count, self._frames = 0, {}

    async def run(self):
        for agent in self._agents.values():
            with suppress(ConnectionError):
                await agent.connect(timeout_s=0)
        tick = 0
        while True:
            tick = max(tick + 1, int(time.monotonic() / FRAME_S) + 1)
            await asyncio.sleep(tick * FRAME_S - time.monotonic())
            tick = max(tick, int(time.monotonic() / FRAME_S))
            self._count += 1
            self._report(int(time.time() * 1e3) if self.wild else tick + self.step + self.skew)

    def _report(self, number):
        for cell, agent in self._agents.items():
            if self.churn or cell == RESTLESS or cell not in self._frames:
                self._frames[cell] = frame_of(cell, self._count % _ROSTERS, self.churn)
            frame = self._frames[cell]
            agent.report(frame, frame=number, timeout_s=FRAME_S).add_done_callback(
                partial(self._apply, cell, self._count, time.monotonic(), number, frame.roster)
            )

    def _apply(self, cell, count, at, number, roster, future):
        answer = future.result()
        turn = Turn(
            *(cell, os.getpid(), count - 1, at, number),
            mobiles=dict(zip(roster.mobile_ids, roster.power_dbm.tolist(), strict=True)),
            waited=self._count - count,
            map_frame=answer.frame,
            grants=[(g.mobile, g.subchannel, g.power_dbm) for g in answer.grants],
            coordinated=answer.coordinated,
        )
        print(json.dumps(turn), flush=True)


async def main(address, names, step):
    cells, commands = Cells(address, names), asyncio.StreamReader()
    cells.step = int(step)
    await asyncio.get_running_loop().connect_read_pipe(
        lambda: asyncio.StreamReaderProtocol(commands), sys.stdin
    )
    async with asyncio.TaskGroup() as tasks:
        running = tasks.create_task(cells.run())
        async for line in commands:
            vars(cells).update(json.loads(line))
        running.cancel()


if __name__ == "__main__":
    logging.disable()
    gc.freeze()
    uvloop.run(main(*sys.argv[1:]))
