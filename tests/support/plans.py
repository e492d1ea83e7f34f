"""Two cells that gain from a plan, and a bare plan client that knows only the .proto file."""

import asyncio
from contextlib import asynccontextmanager, suppress

import grpc
import numpy as np

from cellcut import Mobile
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub
from tests.support.network import channel_to, coordinator

SUBCHANNELS = 6
FULL_POWER = [0.0] * SUBCHANNELS


def planning_coordinator(scheme="adaptive-sfr", **options):
    return coordinator(scheme, subchannels=SUBCHANNELS, **options)


def at_the_border(cell, own_dbm=-90):
    """The cell's one mobile, which hears "a" and "b" almost alike."""
    return [Mobile(f"{cell}-0", cell, rsrp_dbm={"a": -91, "b": -91, cell: own_dbm})]


def rsrp_report(cell, own_dbm=-90):
    """The same as a message."""
    [mobile] = at_the_border(cell, own_dbm)
    listed = pb.Mobile(id=mobile.id, anchor=cell, rsrp_cells=mobile.rsrp_dbm)
    levels = np.array(list(mobile.rsrp_dbm.values()), "<f4")
    return pb.Report(roster=pb.Roster(mobiles=[listed]), rsrp_dbm=levels.tobytes())


def rows(plan):
    return {entry.cell: entry.offset_db[:] for entry in plan.cells}


def power_plan(**offsets_db):
    return pb.PowerPlan(cells=[pb.CellPlan(cell=c, offset_db=row) for c, row in offsets_db.items()])


class BarePlanAgent:
    def __init__(self, channel, cell):
        self.call, self.cell = CoordinatorServiceStub(channel).Plan(), cell

    async def hello(self, **fields):
        await self.call.write(pb.PlanRequest(hello=pb.Hello(cells=[self.cell], **fields)))
        self.welcome = (await self.call.read()).welcome
        return self

    async def send(self, report=None):
        await self.call.write(pb.PlanRequest(report=report or rsrp_report(self.cell)))

    async def receive(self):
        return (await self.call.read()).update

    async def receive_until(self, condition):
        while not condition(update := await self.receive()):
            pass
        return update

    async def exchange(self, report=None):
        await self.send(report)
        return await self.receive()

    async def refusal(self):
        with suppress(grpc.aio.AioRpcError):
            while await self.call.read() is not grpc.aio.EOF:  # the status comes after the updates
                pass
        return (await self.call.code()).name, await self.call.details()


@asynccontextmanager
async def bare_plan_agents(endpoints, *cells, **hello):
    async with channel_to(endpoints) as channel:
        yield [await BarePlanAgent(channel, cell).hello(**hello) for cell in cells]


async def until(condition):
    """The test's own time limit bounds it."""
    while not condition():
        await asyncio.sleep(0.005)
