"""Who decides the carrier, and what an agent that disagrees is told."""

import math

import grpc
import pytest

from cellcut import Mobile
from cellcut.codec.recording import RecordReader
from cellcut_client.agent import Agent, RefusedError
from cellcut_server.recording.replay import replay
from tests.support.network import bare_agents, coordinator, status_of
from tests.support.processes import run_json, served

SHORT_FRAMES = """
layout.rings = 0
mobiles.per_cell = 10
carrier = { subchannels = 25, subcarriers_per_subchannel = 12, frame_ms = 1.0 }
traffic = { model = "constant", rate_mbps = 0.5 }
reports.noise_rise = true
"""


async def carrier_of(at):
    settings = (await status_of(at)).settings
    return settings.subchannels, settings.symbols_per_grant


async def test_each_epoch_has_its_first_agents_carrier_and_the_recording_follows(tmp_path):
    carriers, grants = [], []
    async with coordinator("pf", subchannels=0, record=tmp_path / "run") as at:
        for named in (
            {"subchannels": 25, "symbols_per_grant": 100},
            {},
            {"subchannels": 25, "symbols_per_grant": 200},
        ):
            async with Agent(at.listen, ["a"], **named) as agent, Agent(at.listen, ["b"]) as other:
                carriers.append(await carrier_of(at))
                assert other.subchannels == agent.subchannels
                await other.close()
                mobile = Mobile("m", "a", [60] * agent.subchannels, backlog_bytes=600)
                grants.append(len((await agent.report([mobile], timeout_s=None)).grants))
            while (await status_of(at)).agents:
                pass
    assert carriers == [(25, 100), (30, 1531.25), (25, 200)]
    assert grants == [math.ceil(600 * 8 / 5.55 / symbols) for _, symbols in carriers]
    with (tmp_path / "run").open("rb") as file:
        assert [frame.same for frame in replay(RecordReader(file, "f"), "f")] == [True] * 3


async def test_a_flag_pins_only_its_own_value_and_a_refused_agent_decides_nothing():
    async with coordinator(subchannels=4) as at:
        with pytest.raises(RefusedError, match="coordinator has 4, from a flag"):
            async with Agent(at.listen, ["a"], subchannels=5, symbols_per_grant=10):
                pass
        async with Agent(at.listen, ["a"], symbols_per_grant=20):
            assert await carrier_of(at) == (4, 20)


async def test_other_subchannels_than_the_first_agents_are_refused(caplog):
    async with coordinator(subchannels=0) as at, Agent(at.listen, ["a"], subchannels=4):
        with pytest.raises(RefusedError, match="coordinator has 4, from the first of its agents"):
            async with Agent(at.listen, ["b"], subchannels=5):
                pass
    assert 'refused cell "b": the agent has 5 subchannels' in caplog.text


@pytest.mark.parametrize("pinned", [0, 100])
async def test_another_size_of_grant_is_served_and_pointed_out_everywhere(pinned, caplog):
    async with (
        coordinator(symbols=pinned, deadline_s=0) as at,
        Agent(at.listen, ["a"], symbols_per_grant=0 if pinned else 100),
        Agent(at.listen, ["b"], symbols_per_grant=180) as agent,
    ):
        answer = await agent.report([Mobile("m", "b", [1, 2])], timeout_s=None)
        assert [a.problem for a in (await status_of(at)).agents] == ["", answer.problem]
    assert answer.coordinated
    assert "hold 180 symbols, but the coordinator sizes backlogs for 100" in answer.problem
    assert caplog.messages.count(f'cell "b": {answer.problem}') == 2


@pytest.mark.parametrize(
    "hello", [{"subchannels": 1025}, {"symbols_per_grant": -1}, {"symbols_per_grant": math.nan}]
)
async def test_a_carrier_that_cannot_be_is_refused(hello):
    async with coordinator(subchannels=0) as at:
        with pytest.raises(grpc.aio.AioRpcError, match=f"{next(iter(hello))} must be a"):
            async with bare_agents(at, "a", **hello):
                pass


@pytest.mark.slow
def test_serve_needs_no_flag_to_give_a_scenario_the_delay_of_a_demo(tmp_path):
    (scenario := tmp_path / "short.toml").write_text(SHORT_FRAMES)
    options = (scenario, "--clock=lockstep", "--frames=40", "--metrics=off")
    with served("--scheme=pf") as (_, at):
        emulated = run_json("emulate", *options, "--coordinator", at["listen"])
    assert emulated["mean_delay_ms"] == run_json("demo", *options, "--scheme=pf")["mean_delay_ms"]
