"""One agent's mistake ends its own stream, with the reason, and no other."""

import asyncio
import math

import grpc
import pytest

from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.frame_scheduler import FrameScheduler
from cellcut_server.coordinator.rpc.service import SERVICE_NAME
from tests.support.network import bare_agents, channel_to, coordinator, exchange_all, records


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ({"mobiles": ["m7"], "snr_db": [1]}, "snr_db holds 1 float32 values, but needs 1 x 2"),
        ({"mobiles": ["m7"], "snr_db": [1, math.nan]}, "snr_db[1] is NaN"),
        ({"mobiles": ["m7", "m7"]}, "id appears 2 times"),
        ({"mobiles": [pb.Mobile(id="m7", anchor="good")]}, 'anchor "good" is not one of'),
        ({"mobiles": ["m7"], "noise_rise_db": bytes(4)}, "noise_rise_db holds 1"),
        ({"mobiles": [pb.Mobile(id="m7", anchor="bad", wideband_cells=["x"])]}, "wideband_inr_db"),
    ],
)
async def test_a_bad_report_names_the_mobile_and_the_field(report, message):
    async with coordinator() as at, bare_agents(at, "good", "bad") as (good, bad):
        await exchange_all([good, bad], 0)
        await good.send(1)
        await bad.send(1, **report)
        code, details = await bad.refusal()
        assert code == "INVALID_ARGUMENT"
        assert 'mobile "m7"' in details
        assert message in details
        assert records(await good.receive())
        assert records(await good.exchange(2))


async def test_an_id_that_another_cell_holds_is_left_out_with_the_reason():
    async with coordinator() as at, bare_agents(at, "b", "a") as (b, a):
        await exchange_all([a, b], 0)
        holder, claimant = await asyncio.gather(a.exchange(1), b.exchange(1, ["a-0", "own"]))
        assert (len(records(holder)), holder.problem) == (1, "")
        assert [record[0] for record in records(claimant)] == [1]
        assert 'mobile "a-0": id is already reported by cell "a"' in claimant.problem
        holder, claimant = await asyncio.gather(a.exchange(2, ["new", "a-0"]), b.exchange(2))
        assert (len(records(holder)), len(records(claimant))) == (2, 1)


async def test_a_frame_that_cannot_be_planned_strands_no_one(monkeypatch):
    async with coordinator() as at, bare_agents(at, "a", "b") as agents:
        with monkeypatch.context() as patch:
            patch.setattr(FrameScheduler, "merge", lambda *_: 1 / 0)
            assert not any(m.HasField("grants") for m in await exchange_all(agents, 0))
        assert all(map(records, await exchange_all(agents, 1)))


async def test_a_mobile_that_left_a_silent_cell_is_served_by_its_new_one():
    async with coordinator(deadline_s=0.3) as at, bare_agents(at, "old", "new") as (old, new):
        await exchange_all([old, new], 0)
        answer = await new.exchange(1, ["old-0"])
        assert (len(records(answer)), answer.problem) == (1, "")


@pytest.mark.parametrize(
    ("cell", "hello", "code", "message"),
    [
        ("a", {}, "ALREADY_EXISTS", 'another agent speaks for cell "a"'),
        ("b", {"subchannels": 50}, "FAILED_PRECONDITION", "--subchannels 50"),
        ("", {}, "INVALID_ARGUMENT", "id must have 1 to 128 characters"),
        ("b", {"cells": []}, "INVALID_ARGUMENT", "the number of cells"),
    ],
)
async def test_a_bad_hello_is_refused(cell, hello, code, message):
    async with coordinator() as at, bare_agents(at, "a") as (a,):
        with pytest.raises(grpc.aio.AioRpcError) as error:
            async with bare_agents(at, cell, **hello):
                pass
        assert error.value.code().name == code
        assert message in error.value.details()
        assert records(await a.exchange(0))


async def test_an_agent_takes_over_from_a_silent_one():
    async with coordinator(deadline_s=0.01) as at, bare_agents(at, "a", "b") as (a, silent):
        for frame in range(4):
            await a.exchange(frame)
        async with bare_agents(at, "b") as (successor,):
            await silent.send(4)
            assert (await silent.refusal())[0] == "ABORTED"
            assert records(await successor.exchange())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xff\xff\xff", "not a cellcut.v1.ScheduleRequest"),
        (pb.ScheduleRequest(report=pb.Report()).SerializeToString(), "expected a hello"),
    ],
)
async def test_garbage_is_refused(data, message):
    async with coordinator() as at, channel_to(at) as channel:
        call = channel.stream_stream(f"/{SERVICE_NAME}/Schedule")()
        await call.write(data)
        assert await call.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert message in await call.details()
