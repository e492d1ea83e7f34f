import asyncio

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cellcut import Frame, Mobile
from cellcut.codec.grants.records import decode_grants
from cellcut.codec.report_bytes import ReportBytes
from cellcut.json_form import frame_from_json, frame_to_json
from cellcut.subsets import Selection
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_client.agent import Agent
from cellcut_server.coordinator.merger import Merger, MergerCache
from tests.support.frames import any_frames
from tests.support.network import bare_agents, coordinator
from tests.support.schedulers import Scheduler


@given(any_frames(), st.lists(st.integers(0, 2), min_size=7, max_size=7))
def test_the_frame_is_the_same_however_cells_are_spread_over_agents(frame, agent_of_cell):
    agent = np.array(agent_of_cell)[frame.roster.anchor]
    selections = [Selection(frame.roster, np.flatnonzero(agent == k)) for k in range(3)]
    parts = [selection.of(frame) for selection in selections]
    assert [ReportBytes.selected(frame, s) for s in selections] == [
        ReportBytes.of(p) for p in parts
    ]
    reports = [frame_from_json(frame_to_json(part)) for part in parts]  # each numbers its own cells
    merger = Merger([report.roster for report in reports], [False] * 3, previous=None)
    merged = merger.merge([ReportBytes.of(report) for report in reports])

    expected = frame_to_json(Selection(frame.roster, np.arange(len(frame.roster))).of(frame))
    expected["mobiles"].sort(key=lambda mobile: mobile["anchor"])
    assert frame_to_json(merged) == expected

    allocation = Scheduler("bsc2").schedule(merged)
    for k, report in enumerate(reports):
        message = pb.Grants.FromString(merger.packer.pack(allocation).grants_of(k))
        own = [g for g in allocation.grants if g.mobile in report.roster.mobile_ids]
        assert decode_grants(message, report.roster) == own


def test_a_cell_that_is_late_once_gets_its_mobile_back_from_a_rival():
    rival, holder = (ReportBytes.of(Frame.from_mobiles([Mobile("m", c, 3)], 1)) for c in "ab")
    cache, anchors = MergerCache(), []
    cache.merger_for([holder], [False], "b")
    for is_late in False, True, False:
        merger = cache.merger_for([rival, holder], [False, is_late], "ab")
        anchors += list(merger.roster.id_table[1])
    assert anchors == ["b", "a", "b"]


async def test_a_heard_cell_is_silent_if_its_agent_has_no_mobiles_and_sends_if_it_has_no_agent():
    mobiles = [Mobile("m", "a", [26, 25], inr_db={"x": [35, -10]})]
    async with coordinator("joint") as at, Agent(at.listen, ["a"], lockstep=True) as agent:
        alone = await agent.report(mobiles, timeout_s=None)
        async with bare_agents(at, "x", lockstep=True) as (x,):
            both = agent.report(mobiles, timeout_s=None), x.exchange(mobiles=[])
            beside, _ = await asyncio.gather(*both)
    assert [answer.grants[0].subchannel for answer in (alone, beside)] == [1, 0]
