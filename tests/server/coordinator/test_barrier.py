"""When frames close, seen from outside through real streams."""

import asyncio
import time

import pytest

from cellcut.codec.rosters import decode_roster
from cellcut_server.coordinator import barrier
from cellcut_server.coordinator.rpc import intake
from tests.support.network import NEVER_S, bare_agents, coordinator, exchange_all, records


@pytest.fixture
def no_quorum_timer(monkeypatch):
    """For the tests that watch a minority wait for longer than it would."""
    monkeypatch.setattr(barrier, "QUORUM_TIMEOUT_S", NEVER_S)


async def still_waiting(agent):
    """The task that awaits the agent's map, once it is clear that none has come."""
    task = asyncio.ensure_future(agent.receive())
    await asyncio.wait([task], timeout=0.2)
    assert not task.done()
    return task


async def test_a_frame_closes_when_every_cell_has_reported():
    async with coordinator() as at, bare_agents(at, "a", "b") as (a, b):
        await a.send(0)
        waiting = await still_waiting(a)
        for answer in (await b.exchange(0), await waiting):
            assert (answer.epoch, answer.frame, answer.next_frame) == (a.welcome.epoch, 0, 1)
            assert len(records(answer)) == 1


async def test_reports_without_a_number_join_the_next_frame():
    async with coordinator() as at, bare_agents(at, "a", "b") as (a, b):
        await exchange_all([a, b], 40)
        assert [m.frame for m in await asyncio.gather(a.exchange(41), b.exchange())] == [41, 41]
        assert [m.frame for m in await exchange_all([a, b])] == [42, 42]


async def test_a_late_cell_is_planned_from_its_last_report_then_left_out():
    async with coordinator(deadline_s=0.3) as at, bare_agents(at, "a", "b") as (a, b):
        await exchange_all([a, b], 0)
        for frame in (1, 2, 3):
            assert records(await a.exchange(frame))
        assert records(await b.exchange(3))
        for frame in (4, 5, 6, 7):
            await a.exchange(frame)
        answer = await b.exchange(7)
        assert (answer.HasField("grants"), answer.frame, answer.next_frame) == (False, 7, 8)
        assert all(map(records, await exchange_all([a, b], 8)))


async def test_agents_out_of_step_and_without_a_clock_get_maps_of_the_same_frames():
    async with coordinator(deadline_s=0.3) as at, bare_agents(at, "a", "b") as (a, b):
        await exchange_all([a, b])
        for frame in (1, 2):
            first, second = await a.exchange(), await b.exchange()
            assert (first.frame, second.frame, len(records(second))) == (frame, frame, 1)


@pytest.mark.usefixtures("no_quorum_timer")
async def test_agents_without_a_clock_cannot_outrun_one_that_has_it():
    async with coordinator(deadline_s=0) as at, bare_agents(at, "clock") as (clock,):
        await clock.exchange(0)
        async with bare_agents(at, "a") as (a,):
            await a.send()
            waiting = await still_waiting(a)
            assert (await clock.exchange(1)).frame == (await waiting).frame == 1


async def test_a_late_report_with_other_mobiles_gets_no_grants_meant_for_the_old_ones():
    async with coordinator(deadline_s=0.3) as at, bare_agents(at, "a", "b") as (a, b):
        await exchange_all([a, b], 0)
        await a.exchange(1)
        assert not (await b.exchange(1, ["newcomer"])).HasField("grants")


async def test_in_lockstep_there_is_no_deadline():
    async with coordinator(deadline_s=0) as at, bare_agents(at, "a", "b", lockstep=True) as (a, b):
        await a.send(0)
        waiting = await still_waiting(a)
        assert records(await b.exchange(0))
        assert records(await waiting)


async def test_one_lockstep_agent_does_not_hold_up_the_others():
    async with (
        coordinator(deadline_s=0.01) as at,
        bare_agents(at, "slow", lockstep=True),
        bare_agents(at, "a") as (a,),
    ):
        assert records(await a.exchange(0))


async def test_a_frame_stops_waiting_for_an_agent_that_leaves():
    async with coordinator() as at, bare_agents(at, "a", "b", lockstep=True) as (a, b):
        await a.send(0)
        waiting = await still_waiting(a)
        b.call.cancel()
        assert records(await waiting)


@pytest.mark.usefixtures("no_quorum_timer")
async def test_a_fast_minority_does_not_start_the_deadline():
    async with coordinator(deadline_s=0) as at, bare_agents(at, "fast", "a", "b") as (fast, a, _):
        await fast.send(0)
        waiting = await still_waiting(fast)
        assert records(await a.exchange(0))
        assert records(await waiting)


async def test_a_minority_goes_on_when_the_majority_stays_silent(monkeypatch):
    async with coordinator() as at, bare_agents(at, "a", "b", "c") as (a, _, _):
        assert records(await a.exchange(0))
        monkeypatch.setattr(barrier, "QUORUM_TIMEOUT_S", NEVER_S)
        assert records(await a.exchange(1))


@pytest.mark.usefixtures("no_quorum_timer")
async def test_a_report_for_a_later_frame_waits_for_that_frame():
    async with coordinator() as at, bare_agents(at, "early", "a", "b") as (early, *others):
        await early.send(2)
        waiting = await still_waiting(early)
        for frame in range(3):
            assert all(map(records, await exchange_all(others, frame)))
        assert (await waiting).frame == 2


async def test_a_far_future_frame_is_refused_and_moves_no_one():
    async with coordinator() as at, bare_agents(at, "wild", "a") as (wild, a):
        await wild.send(10**12)
        assert (await a.exchange(0)).next_frame == 1
        code, details = await wild.refusal()
        assert (code, "frame 1000000000000" in details) == ("OUT_OF_RANGE", True)
        assert records(await a.exchange(1))


async def test_all_agents_together_may_skip_far_ahead():
    async with coordinator() as at, bare_agents(at, "a", "b") as agents:
        await exchange_all(agents, 0)
        assert all(map(records, await exchange_all(agents, 10**6)))


async def test_a_new_epoch_starts_when_the_last_agent_has_left():
    async with coordinator() as at:
        async with bare_agents(at, "a") as (first,):
            await first.exchange(500)
            await first.call.done_writing()
            assert (await first.refusal())[0] == "OK"
        async with bare_agents(at, "a") as (second,):
            assert second.welcome.frame == 0
            assert second.welcome.epoch != first.welcome.epoch


async def test_the_time_spent_on_a_new_roster_does_not_count_towards_the_deadline(monkeypatch):
    def slowly(*arguments):
        time.sleep(1)
        decoded.set()
        return decode_roster(*arguments)

    decoded = asyncio.Event()
    async with coordinator(deadline_s=1) as at, bare_agents(at, *"abcd") as (a, b, c, d):
        await exchange_all([a, b, c, d], 0)
        await asyncio.gather(a.send(1), b.send(1))
        await asyncio.sleep(0.05)
        monkeypatch.setattr(intake, "decode_roster", slowly)
        await c.send(1, mobiles=["newcomer"])
        await decoded.wait()
        waiting = await still_waiting(a)
        await d.exchange(1)
        assert records(await waiting)
