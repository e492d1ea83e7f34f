"""Frame clocks that disagree. The quorum timer and every limit are the real ones."""

import asyncio
import re
from contextlib import AsyncExitStack

import pytest

from cellcut import Mobile
from cellcut_client.agent import Agent
from tests.support.network import (
    ANY_PORT,
    bare_agents,
    coordinator,
    exchange_all,
    records,
    scrape,
    status_of,
)

WALL_CLOCK_MS = 1_800_000_000_000
PAUSE_S = 0.15


async def coordinated(agents, frames):
    """For each of these frames, whether all agents got grants for it."""
    answers = [await exchange_all(agents, frame) for frame in frames]
    return [all(map(records, maps)) for maps in answers]


@pytest.mark.parametrize("healthy", ["abcd", "a"])
async def test_a_wild_clock_is_refused_while_the_others_pause_and_costs_them_no_frame(healthy):
    async with coordinator() as at, bare_agents(at, "wild", *healthy) as (wild, *others):
        await exchange_all([wild, *others], 0)
        await wild.send(WALL_CLOCK_MS)
        code, details = await wild.refusal()
        assert (code, 'frame clock of cell "wild"' in details) == ("OUT_OF_RANGE", True)
        assert await coordinated(others, range(1, 4)) == [True] * 3


async def test_a_wild_clock_is_refused_after_the_others_were_given_up():
    async with coordinator() as at, bare_agents(at, "wild", *"ab") as (wild, *others):
        await exchange_all([wild, *others], 0)
        await wild.exchange(1)
        await wild.send(WALL_CLOCK_MS)
        assert (await wild.refusal())[0] == "OUT_OF_RANGE"
        assert (await status_of(at)).next_frame == 2


@pytest.mark.parametrize("leaves", [False, True])
async def test_a_wild_clock_that_came_first_is_outvoted(leaves, caplog):
    async with coordinator() as at, bare_agents(at, "wild") as (wild,):
        assert await coordinated([wild], range(WALL_CLOCK_MS, WALL_CLOCK_MS + 3)) == [True] * 3
        async with bare_agents(at, "a", "b") as others:
            if leaves:
                await wild.call.done_writing()
                await wild.refusal()
            else:
                await wild.send(WALL_CLOCK_MS + 3)
            assert (await coordinated(others, range(6)))[3:] == [True] * 3
            assert (await wild.refusal())[0] == ("OK" if leaves else "OUT_OF_RANGE")
    assert "where the clocks of most cells are" in caplog.text


async def test_a_wild_clock_that_came_first_and_hangs_is_outvoted_by_a_single_cell():
    async with coordinator() as at, bare_agents(at, "wild", cells=["wild", "w2"]) as (wild,):
        await wild.exchange(WALL_CLOCK_MS)
        async with bare_agents(at, "a") as (a,):
            frame = 0
            while not records(await a.exchange(frame)):
                frame += 1
                await asyncio.sleep(0.02)
            assert (await status_of(at)).next_frame == frame + 1


async def test_a_majority_that_connects_one_by_one_outvotes_a_first_clock_far_behind():
    async with coordinator(deadline_s=0) as at, bare_agents(at, "slow") as (slow,):
        await slow.exchange(0)
        async with bare_agents(at, "a") as (a,):
            await a.send(50_000)
            assert (await a.refusal())[0] == "OUT_OF_RANGE"
        async with bare_agents(at, "b") as (b,):
            assert records(await b.exchange(50_001))
            assert await coordinated([slow], range(1, 6)) == [False] * 5


@pytest.mark.parametrize("healthy", ["ab", "a"])
async def test_a_clock_that_jumps_ahead_during_a_pause_does_not_keep_the_frames(healthy):
    async with (
        coordinator(deadline_s=0.2) as at,
        bare_agents(at, "fast", *healthy) as (fast, *others),
    ):
        await exchange_all([fast, *others], 0)
        await fast.exchange(100)
        await fast.send(101)
        assert (await coordinated(others, range(1, 9)))[3:] == [True] * 5


async def test_a_pause_does_not_hand_the_frames_to_a_clock_that_is_known_to_be_ahead():
    async with coordinator() as at, bare_agents(at, "fast", "a", "b") as (fast, *others):
        await asyncio.gather(fast.send(100), exchange_all(others, 0))
        await coordinated(others, range(1, 6))
        await asyncio.sleep(PAUSE_S)
        assert await coordinated(others, [6]) == [True]


async def test_one_of_two_clocks_cannot_pull_the_frames_back_and_holds_up_none():
    async with coordinator() as at, bare_agents(at, "a", "slow") as (a, slow):
        await exchange_all([a, slow], 100)
        assert await coordinated([slow], range(5)) == [False] * 5
        assert await coordinated([a], [101]) == [True]  # at once, for there is no deadline


async def test_all_clocks_together_may_step_back_but_one_that_stands_still_moves_nothing():
    async with coordinator() as at, bare_agents(at, "a") as agents:
        await exchange_all(agents, 100)
        assert await coordinated(agents, [7] * 5) == [False] * 5
        await exchange_all(agents, 101)
        assert await coordinated(agents, range(7, 11)) == [False, False, False, True]


@pytest.mark.parametrize("offset", [-100, -10, 10, 100])  # 500 and 50 ms
async def test_the_log_the_maps_and_the_status_name_a_clock_that_is_off(offset, caplog):
    def report(cell, frame, timeout_s=None):
        mobiles = [Mobile(cell, cell, [1, 2])]
        return agents[cell].report(mobiles, frame=frame, timeout_s=timeout_s)

    async with coordinator(deadline_s=0.002, metrics=ANY_PORT) as at, AsyncExitStack() as stack:
        agents = {c: await stack.enter_async_context(Agent(at.listen, [c])) for c in "abx"}
        await asyncio.gather(*(report(cell, 999) for cell in agents))
        for frame in range(1000, 1020 + max(offset, 0)):
            latest = report("x", frame + offset, timeout_s=0.2)
            await asyncio.gather(report("a", frame), report("b", frame), asyncio.sleep(0.005))
        status, metrics = await status_of(at), scrape(at.metrics)
        problem = (await latest).problem

    way = "ahead of" if offset > 0 else "behind"
    about_x = [record for record in caplog.records if getattr(record, "cell", "") == "x"]
    logged = {record.name: record.message for record in about_x if "frame clock" in record.message}
    for text in (problem, status.agents[2].problem, *logged.values()):
        frames = re.search(rf"frame clock is (\d+) frames \(\d+ ms\) {way} the other cells", text)
        assert int(frames[1]) == pytest.approx(abs(offset), rel=0.3)
    assert logged.keys() == {"cellcut.coordinator", "cellcut.agent"}
    assert metrics["cellcut_coordinator_unsynchronized_agents",] == 1


async def test_a_clock_that_is_put_right_is_no_longer_blamed():
    async with coordinator() as at, bare_agents(at, "a", "slow") as (a, slow):
        await exchange_all([a, slow], 100)
        offsets = [(await slow.exchange(frame)).clock_offset_frames for frame in (49, 50, 51)]
        assert offsets == [0, 0, -50]
        answer = await slow.exchange(100)
        assert (answer.problem, answer.clock_offset_frames) == ("", 0)
