"""RSRP and CQI alone, in messages that are written by hand."""

import numpy as np
import pytest

from cellcut.v1 import coordinator_pb2 as pb
from tests.support.network import bare_agents, coordinator, records, status_of
from tests.support.plans import bare_plan_agents


def floats(*values):
    return np.array(values, "<f4").tobytes()


def report_of(rsrp_cells=(), **fields):
    mobile = pb.Mobile(id="m", anchor="a", rsrp_cells=rsrp_cells)
    return pb.Report(roster=pb.Roster(mobiles=[mobile]), **fields)


@pytest.mark.parametrize(
    "report",
    [
        report_of(cqi=bytes([3, 12])),
        report_of(["a", "b", "c"], rsrp_dbm=floats(-90, -99, np.nan), cqi=bytes([3, 12])),
    ],
    ids=["cqi", "both"],
)
async def test_a_map_follows_the_cqi(report):
    async with coordinator("pf") as at, bare_agents(at, "a") as (a,):
        report.backlog_bytes = np.array([1.0]).tobytes()
        await a.call.write(pb.ScheduleRequest(report=report))
        answer = await a.receive()
    assert (records(answer), answer.problem) == ([(0, 1, 0, 40)], "")


async def test_a_mobile_without_any_level_of_its_anchor_is_named():
    async with coordinator() as at, bare_agents(at, "a") as (a,):
        await a.call.write(pb.ScheduleRequest(report=report_of(["b"], rsrp_dbm=floats(-90))))
        code, details = await a.refusal()
    assert (code, 'mobile "m"' in details) == ("INVALID_ARGUMENT", True)


async def test_rsrp_given_as_snr_is_pointed_out_on_both_kinds_of_stream(caplog):
    async with (
        coordinator("adaptive-sfr") as at,
        bare_plan_agents(at, "a") as (a,),
        bare_agents(at, "b") as (b,),
    ):
        update = await a.exchange(report_of(snr_db=floats(-95, -95)))
        subchannel_map = await b.exchange(snr_db=[-95, -95])
        for said in (update, subchannel_map, *(await status_of(at)).agents):
            assert "like RSRP in dBm" in said.problem
        assert caplog.text.count("like RSRP in dBm") == 2
        assert (await b.exchange(mobiles=["b-1"])).problem == ""
