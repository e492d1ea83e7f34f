"""A spare replaces an agent that hangs, also when no frame closes. The times are the real ones."""

import asyncio
import signal
import time

import grpc
import pytest

from cellcut import Mobile
from cellcut_client.agent import Agent, RefusedError
from cellcut_server.coordinator.member import HUNG_S, LOCKSTEP_HUNG_S
from tests.support.network import bare_agents, coordinator, exchange_all, records, status_of
from tests.support.processes import served


async def is_refused(at, cell):
    try:
        async with bare_agents(at, cell):
            return False
    except grpc.aio.AioRpcError as error:
        return error.code() == grpc.StatusCode.ALREADY_EXISTS


async def replace_the_first(cells, frames, lockstep=False):
    """Returns how long that took, from when all agents began to hang."""
    async with coordinator(deadline_s=0) as at, bare_agents(at, *cells, lockstep=lockstep) as hung:
        since = time.monotonic()
        for frame in range(frames):
            since = time.monotonic()
            await exchange_all(hung, frame)
        while any(agent.live for agent in (await status_of(at)).agents):
            await asyncio.sleep(0.05)
        async with Agent(at.listen, [cells[0]]) as spare:
            took_s = time.monotonic() - since
            assert (await spare.report([Mobile("m", "a", [1, 2])], timeout_s=None)).coordinated
            await hung[0].send(frames)
            assert (await hung[0].refusal())[0] == "ABORTED"
    return took_s


async def keep_a_slow_agent():
    async with coordinator() as at, bare_agents(at, "a") as (slow,):
        for frame in range(2):
            await asyncio.sleep(1.3 * HUNG_S)
            assert not frame or await is_refused(at, "a")  # once its pace is known
            assert records(await slow.exchange(frame))


async def keep_an_agent_that_waits_for_its_map():
    async with coordinator() as at, bare_agents(at, "a", "b") as (a, b):
        await a.send(0)
        await asyncio.sleep(1.3 * HUNG_S)
        assert await is_refused(at, "a")
        await b.send(0)
        assert records(await a.receive())


@pytest.mark.slow
async def test_agents_that_hang_are_replaced_and_slow_or_waiting_ones_are_not():
    """All at once, because each case mostly sleeps."""
    sole, mute, several, lockstep, *_ = await asyncio.gather(
        replace_the_first("a", frames=3),
        replace_the_first("a", frames=0),
        replace_the_first("abc", frames=3),
        replace_the_first("a", frames=3, lockstep=True),
        keep_a_slow_agent(),
        keep_an_agent_that_waits_for_its_map(),
    )
    assert min(sole, mute, several) > HUNG_S
    assert lockstep > LOCKSTEP_HUNG_S


async def test_a_coordinator_that_was_frozen_itself_does_not_blame_the_agent():
    with served() as (server, at):
        async with Agent(at["listen"], ["a"]) as agent:
            spare = Agent(at["listen"], ["a"])
            with pytest.raises(RefusedError):
                await spare.connect(30)
            await agent.report([], timeout_s=None)
            server.send_signal(signal.SIGSTOP)
            await asyncio.sleep(1.3 * HUNG_S)  # the spare tries again meanwhile
            pending = agent.report([], timeout_s=None)
            server.send_signal(signal.SIGCONT)
            answers = [await pending]
            for _ in range(10):
                await asyncio.sleep(0.02)
                answers.append(await agent.report([], timeout_s=None))
            await spare.close()
    assert [answer.problem for answer in answers] == [""] * 11
