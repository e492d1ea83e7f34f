import asyncio
import math
import socket
import subprocess
import sys

import pytest

from cellcut import Cell, Grant, InputError, Mobile
from cellcut.net.address import Address
from cellcut_client.agent import Agent, RefusedError
from cellcut_server.coordinator import barrier
from tests.support.frames import EXAMPLES, ROOT, cell_of
from tests.support.network import NEVER_S, bare_agents, coordinator, scrape
from tests.support.processes import served

ONE = [Mobile("m", "a", [10, 20])]
BEST = [Grant("m", "a", subchannel=1, power_dbm=40)]


async def report_until_coordinated(agent):
    while not (answer := await agent.report(ONE, timeout_s=None)).coordinated:
        await asyncio.sleep(0.01)
    return answer


async def test_agents_learn_their_partners():
    async with (
        coordinator(subchannels=1) as at,
        Agent(at.listen, ["a"], lockstep=True) as a,
        Agent(at.listen, ["b"], lockstep=True) as b,
    ):
        first, second = await asyncio.gather(
            a.report([Mobile("x", "a", [9], ["b"], edge=True)], timeout_s=None),
            b.report([Mobile("y", "b", [9], ["a"], power_dbm=31.2)], timeout_s=None),
        )
    assert (first.coordinated, first.scheme, first.frame) == (True, "bsc2", 0)
    assert first.grants == [Grant("x", "a", 0, 46, ("y",))]
    assert second.grants == [Grant("y", "b", 0, 31.2, ("x",))]
    assert (first.partner_cells, second.partner_cells) == ({"y": "b"}, {"x": "a"})


async def test_cells_may_be_empty_crowded_or_masked_and_change_every_frame():
    cells = ["a", "empty", Cell("masked", blocked_subchannels=range(1, 30))]
    async with coordinator(subchannels=30) as at, Agent(at.listen, cells) as agent:
        for count in (0, 1, 35, 0, 0):
            mobiles = cell_of("masked", min(count, 1)) + cell_of("a", count, neighbors=["unknown"])
            answer = await agent.report(mobiles, timeout_s=None)
            assert answer.coordinated
            assert len(answer.unserved) == max(count - 30, 0)
            assert [g.subchannel for g in answer.grants if g.cell == "masked"] == [0][:count]


@pytest.mark.parametrize(
    ("mobiles", "message"),
    [
        ([Mobile("m", "a", [1])], 'mobile "m" has 1 snr_db values'),
        ([Mobile("m", "a", [1, math.nan])], r'mobile "m": snr_db\[1\] is NaN'),
        (ONE * 2, 'mobile "m": id appears 2 times'),
        ([Mobile("m", "b", [1, 2])], 'mobile "m": anchor "b" is not one'),
    ],
)
async def test_a_bad_report_raises_and_the_stream_lives_on(mobiles, message):
    async with coordinator() as at, Agent(at.listen, ["a"]) as agent:
        with pytest.raises(InputError, match=message):
            agent.report(mobiles)
        assert (await agent.report(ONE, timeout_s=None)).coordinated


async def test_a_refused_hello_raises_with_the_reason():
    async with coordinator() as at, Agent(at.listen, ["a"]):
        with pytest.raises(RefusedError, match='another agent speaks for cell "a"'):
            async with Agent(at.listen, ["a"]):
                pass


async def test_without_a_map_in_time_it_schedules_locally_and_never_applies_the_stale_one(
    monkeypatch,
):
    monkeypatch.setattr(barrier, "QUORUM_TIMEOUT_S", NEVER_S)
    async with coordinator() as at, Agent(at.listen, ["a"]) as agent:
        async with bare_agents(at, "holds the frame up"):
            late = await agent.report([Mobile("m", "a", [20, 10])], timeout_s=0.01)
            assert (late.coordinated, late.problem) == (False, "no map came in time")
            assert (await agent.report(ONE, timeout_s=None)).grants == BEST
        assert (await report_until_coordinated(agent)).grants == BEST


async def test_a_report_for_a_frame_long_closed_is_scheduled_locally():
    async with coordinator() as at, Agent(at.listen, ["a"]) as agent:
        await agent.report(ONE, frame=100, timeout_s=None)
        answer = await agent.report(ONE, frame=7, timeout_s=None)
        assert (answer.frame, answer.coordinated, answer.grants) == (7, False, BEST)
        assert agent.next_frame == 101


async def test_it_outlives_the_coordinator_and_finds_the_next_one():
    async with coordinator() as at:
        agent = Agent(at.listen, ["a"])
        await agent.connect()
    alone = await agent.report(ONE, timeout_s=None)
    assert (alone.coordinated, alone.scheme, alone.grants) == (False, "local", BEST)
    async with coordinator("icic2", listen=Address.parse(at.listen)):
        assert (await report_until_coordinated(agent)).scheme == "icic2"
        await agent.close()


async def test_a_refusal_by_the_next_coordinator_is_logged_and_shown(caplog):
    async with coordinator() as at:
        agent = Agent(at.listen, ["a"])
        await agent.connect()
    async with coordinator(subchannels=5, listen=Address.parse(at.listen)):
        while "--subchannels 2" not in (await agent.report(iter(ONE))).problem:
            await asyncio.sleep(0.01)
        await agent.report(ONE)
        await agent.close()
    assert "FAILED_PRECONDITION" in caplog.text


async def test_local_maps_do_not_move_next_frame():
    async with coordinator() as at:
        agent = Agent(at.listen, ["a"])
        await agent.connect()
        await agent.report(ONE, frame=5, timeout_s=None)
    assert (await agent.report(ONE, frame=10**9, timeout_s=None)).frame == 10**9
    assert agent.next_frame == 6
    await agent.close()


async def test_no_coordinator_is_an_error_that_names_the_address():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        agent = Agent(address, ["a"], subchannels=2)
        with pytest.raises(ConnectionError, match=f"no coordinator answers at {address}"):
            await agent.connect(timeout_s=0.1)
        assert (await agent.report(ONE)).grants == BEST
        await agent.close()


def test_the_example_gets_its_grants():
    with served() as (_, addresses):
        command = [sys.executable, EXAMPLES / "agent.py", addresses["listen"]]
        lines = subprocess.check_output(command, text=True, timeout=60).splitlines()
    assert len(lines) == 10
    assert any("bsc2 Grant(mobile='far', cell='roof'" in line for line in lines)


async def test_past_the_coordinators_capacity_frames_go_local_and_both_ends_say_so(caplog):
    with served("--scheme=tests.support.user_schemes:Slow", "--subchannels=2", cwd=ROOT) as (
        server,
        at,
    ):
        async with Agent(at["listen"], ["a"]) as agent:
            frame = 0
            while "not come in time" not in caplog.text:
                answer = await agent.report(ONE, frame=frame, timeout_s=0.002)
                assert (answer.coordinated, answer.frame, answer.grants) == (False, frame, BEST)
                frame += 1
                await asyncio.sleep(0.003)
            # Nothing has queued up: the first report that has time is answered for its own frame.
            while not (answer := await agent.report(ONE, frame=frame, timeout_s=None)).coordinated:
                frame += 1
            assert answer.frame == frame
            metrics = scrape(at["metrics"])
        server.terminate()
        assert "got no maps, so agents scheduled them locally" in server.stderr.read()
    planned = metrics["cellcut_coordinator_frames_total", "tests.support.user_schemes:Slow"]
    assert planned < metrics["cellcut_coordinator_skipped_frames_total",]


async def test_a_lost_coordinator_is_called_lost_also_after_retries():
    with served() as (process, addresses):
        async with Agent(addresses["listen"], ["a"], subchannels=2) as agent:
            process.kill()
            while "no coordinator answers" not in (await agent.report(ONE)).problem:
                await asyncio.sleep(0.01)
            with pytest.raises(ConnectionError, match=r"^lost the coordinator"):
                await agent.connect(timeout_s=0)
