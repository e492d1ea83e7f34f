import asyncio
from contextlib import asynccontextmanager

import numpy as np

from cellcut_client.cli.emulation import schemes_for
from cellcut_client.emulator.emulator import Emulator
from cellcut_client.radio import World
from tests.support.faults.backhaul import Backhaul


def emulator_for(scenario, cells=None):
    """Without the warm-up that the commands do."""
    own = None if cells is None else np.array(cells)
    return Emulator(World(scenario), schemes_for(scenario), own)


@asynccontextmanager
async def far_from(address, round_trip_s):
    """Yields a relay to the coordinator at `address`, and the relay's own address."""
    relay = Backhaul(port_of(address))
    relay.delay_s = round_trip_s / 2
    near_end = await relay.start()
    try:
        yield relay, near_end
    finally:
        relay.server.close()


def port_of(address):
    return int(address.rpartition(":")[2])


@asynccontextmanager
async def running(emulator, address, lockstep=False):
    """Yields a function that waits for a condition, and fails if the emulator ends first."""
    task = asyncio.create_task(emulator.run(address, None, lockstep))

    async def until(condition):
        while not condition():
            assert not task.done(), task.exception()
            await asyncio.sleep(0.005)

    try:
        yield until
    finally:
        task.cancel()
        await asyncio.wait([task])
