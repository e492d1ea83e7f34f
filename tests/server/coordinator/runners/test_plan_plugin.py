"""A user's scheme that makes plans."""

import asyncio

import numpy as np
import pytest

from cellcut import Cell, Frame, Plan
from cellcut.codec.settings import encode_settings
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub
from cellcut_client.agent import Agent
from cellcut_server.scheduling import Scheduler
from tests.support.network import channel_to
from tests.support.plans import (
    SUBCHANNELS,
    at_the_border,
    bare_plan_agents,
    planning_coordinator,
    rows,
)
from tests.support.user_schemes import Muting

MUTING = f"{Muting.__module__}:Muting"


def frame_of(*cells):
    return Frame.from_mobiles(at_the_border("a") + at_the_border("b"), SUBCHANNELS, cells)


def test_its_plan_is_put_on_each_cells_steps_and_off_its_blocked_subchannels():
    cells = Cell("a", power_offsets_db=[0, -3]), Cell("b", blocked_subchannels=[5])
    plan = Scheduler(Muting(others_db=-4)).plan(frame_of(*cells)).power_offset_db
    assert plan == {"a": [None, -3, -3, -3, -3, -3], "b": [-4, None, -4, -4, -4, None]}


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "must return a Plan"),
        (Plan(("a",), np.ones((1, SUBCHANNELS))), "0 or less"),
        (Plan(("a",), np.full((1, SUBCHANNELS), np.nan)), "0 or less"),
        (Plan(("a",), np.zeros((1, 2))), "needs (1, 6)"),
        (Plan(("z",), np.zeros((1, SUBCHANNELS))), 'the cell "z"'),
    ],
)
def test_a_plan_that_breaks_a_rule_gives_full_power_and_the_cause(answer, cause):
    scheduler = Scheduler(type("Wrong", (), {"plan": lambda *_: answer}))
    assert not scheduler.plan(frame_of()).offset_db.any()
    assert cause in scheduler.problem


def test_beside_schedule_a_method_called_plan_is_the_schemes_own_affair():
    assert not Scheduler(type("Old", (), {"plan": print, "schedule": print})).makes_plans


@pytest.mark.slow
async def test_agents_get_its_plans_and_one_that_hangs_holds_up_no_frame_and_can_be_replaced():
    async with planning_coordinator(MUTING) as at, channel_to(at) as channel:
        stub = CoordinatorServiceStub(channel)
        async with bare_plan_agents(at, "a") as [agent]:
            assert rows((await agent.exchange()).plan) == {"a": [-np.inf, 0, 0, 0, 0, 0]}
            await stub.Configure(
                pb.ConfigureRequest(scheme_settings=encode_settings({"hang": True}))
            )
            await agent.send()
            await asyncio.sleep(0.5)
            async with Agent(at.listen, ["b"], subchannels=SUBCHANNELS) as for_maps:
                answer = await for_maps.report(at_the_border("b"), timeout_s=30)
                assert (answer.coordinated, len(answer.grants)) == (True, SUBCHANNELS)
            await stub.Configure(pb.ConfigureRequest(scheme="adaptive-sfr"))
            await agent.send()
            await agent.receive_until(lambda update: update.scheme == "adaptive-sfr")
