"""Watching, health, reflection and metrics."""

import asyncio
import json
import sys
from pathlib import Path

import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from cellcut import InputError
from cellcut.codec.grants.records import decode_grants
from cellcut.codec.rosters import decode_roster
from cellcut.net.address import Address
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub
from cellcut_server.coordinator.rpc.service import SERVICE_NAME
from tests.support.network import (
    ANY_PORT,
    bare_agents,
    channel_to,
    coordinator,
    exchange_all,
    records,
    scrape,
)


async def watch(channel):
    call = CoordinatorServiceStub(channel).Watch(pb.WatchRequest())
    await call.initial_metadata()
    return call


async def test_a_watcher_gets_the_whole_allocation_and_the_roster_when_it_changes():
    async with (
        coordinator(deadline_s=0.3) as at,
        channel_to(at) as channel,
        bare_agents(at, "b", "a") as (b, a),
    ):
        watcher = await watch(channel)
        maps = await exchange_all([a, b], 0)
        await a.exchange(1)
        first, second = await watcher.read(), await watcher.read()
    grants = decode_grants(first.grants, decode_roster(first.roster, first.subchannels))
    assert [(g.mobile, g.subchannel) for g in grants] == [
        ("a-0", records(maps[0])[0][1]),
        ("b-0", records(maps[1])[0][1]),
    ]
    assert (first.frame, first.scheme, first.late_cells) == (0, "bsc2", [])
    assert (second.frame, second.HasField("roster"), second.late_cells) == (1, False, ["b"])


@pytest.mark.slow
async def test_a_watcher_that_does_not_read_misses_frames_and_delays_no_one():
    mobiles, frames = [f"{k:0128}" for k in range(1000)], 200
    async with coordinator() as at, channel_to(at) as channel, bare_agents(at, "a") as (a,):
        watcher = await watch(channel)
        for frame in range(frames):  # each with a new roster, to fill gRPC's own buffers
            assert records(await a.exchange(frame, mobiles))
        seen = []
        while frames - 1 not in seen:
            seen.append((await watcher.read()).frame)
    assert seen == sorted(seen)
    assert len(seen) < frames


async def test_health_and_reflection_answer():
    async with coordinator() as at, channel_to(at) as channel:
        for service in ("", SERVICE_NAME):
            request = health_pb2.HealthCheckRequest(service=service)
            answer = await health_pb2_grpc.HealthStub(channel).Check(request)
            assert answer.status == answer.SERVING
        ask = reflection_pb2.ServerReflectionRequest
        call = reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo(
            [ask(list_services=""), ask(file_containing_symbol=SERVICE_NAME)]
        )
        listed, described = [answer async for answer in call]
    assert SERVICE_NAME in [service.name for service in listed.list_services_response.service]
    assert b"SubchannelMap" in described.file_descriptor_response.file_descriptor_proto[0]


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
async def test_buf_finds_its_way_by_either_version_of_reflection(version):
    async with coordinator() as at:
        buf = await asyncio.create_subprocess_exec(
            *(Path(sys.executable).with_name("buf"), "curl", "--protocol=grpc"),
            *("--http2-prior-knowledge", f"--reflect-protocol=grpc-{version}"),
            f"http://{at.listen}/{SERVICE_NAME}/Status",
            stdout=asyncio.subprocess.PIPE,
        )
        answer, _ = await buf.communicate()
    assert json.loads(answer)["settings"]["scheme"] == "bsc2"


async def test_metrics_count_what_happened():
    async with coordinator(metrics=ANY_PORT) as at, bare_agents(at, "a", "b") as (a, b):
        await asyncio.gather(a.exchange(0, ["x", "y", "z"]), b.exchange(0))
        await b.send(1, snr_db=[])
        await b.refusal()
        metrics = scrape(at.metrics)
    expected = {
        ("frames_total", "bsc2"): 1,
        ("solve_seconds_count",): 1,
        ("refusals_total", "INVALID_ARGUMENT"): 1,
        ("agents",): 1,
        ("mobiles",): 4,
        ("grants",): 3,
        ("unserved_mobiles",): 1,
    }
    for (name, *labels), value in expected.items():
        assert metrics[f"cellcut_coordinator_{name}", *labels] == value


@pytest.mark.parametrize("option", ["listen", "metrics"])
async def test_a_taken_port_is_an_error_that_names_the_option(option):
    async with coordinator() as first:
        with pytest.raises(InputError, match=f"{first.listen}.*--{option}"):
            async with coordinator(**{option: Address.parse(first.listen)}):
                pass
