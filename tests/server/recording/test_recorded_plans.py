import json

import numpy as np

from cellcut import Plan
from cellcut.codec.recording import HEADER, RecordReader, framed
from cellcut.v1 import recording_pb2
from cellcut_client.agent import Agent
from cellcut_server.recording.replay import replay
from tests.support.plans import (
    FULL_POWER,
    SUBCHANNELS,
    at_the_border,
    bare_plan_agents,
    planning_coordinator,
    power_plan,
    rows,
)
from tests.support.processes import run


async def record_a_mixed_network(path, brought=None):
    """The plans of "a", the grants of "b", and the records."""
    hello = {"subchannels": SUBCHANNELS, "plan": brought}
    plans, grants = [], []
    async with (
        planning_coordinator(record=path) as at,
        bare_plan_agents(at, "a", lockstep=True, **hello) as (a,),
        Agent(at.listen, ["b"], lockstep=True) as b,
    ):
        for _ in range(3):
            grants.append((await b.report(at_the_border("b"), timeout_s=None)).grants)
            plans.append(rows((await a.exchange()).plan)["a"])
    with path.open("rb") as file:
        return plans, grants, list(RecordReader(file, "f"))


async def test_plans_and_the_maps_within_them_replay_as_agents_got_them(tmp_path):
    plans, grants, records = await record_a_mixed_network(tmp_path / "run")
    played = list(replay(records, "f"))
    assert [each.same for each in played] == [True] * 6
    assert [each.result.grants for each in played[::2]] == grants
    assert [each.result.offset_db[0].tolist() for each in played[1::2]] == plans
    assert grants[0] != grants[1]
    assert (await record_a_mixed_network(tmp_path / "again"))[:2] == (plans, grants)

    others = [each.result for each in replay(records, "f", scheme="pf")]
    assert [r.power_offset_db["a"] for r in others if isinstance(r, Plan)] == [FULL_POWER] * 3


async def test_a_plan_that_an_agent_brought_is_adopted_in_the_replay_too(tmp_path):
    for name, row in (("one", [0, 0, 0, -20, -20, -20]), ("other", [-20, -20, -20, 0, 0, 0])):
        plans, _, records = await record_a_mixed_network(tmp_path / name, power_plan(a=row))
        assert np.argmax(plans[0]) // 3 == np.argmax(row) // 3
        assert [each.same for each in replay(records, "f")] == [True] * 6


async def test_the_command_prints_plans_and_fails_if_one_differs(tmp_path):
    *_, records = await record_a_mixed_network(path := tmp_path / "run")
    last = recording_pb2.Record.FromString(records[-1])
    last.round.plan.CopyFrom(power_plan(a=[-1] * SUBCHANNELS, b=FULL_POWER))
    path.write_bytes(HEADER + b"".join(map(framed, [*records[:-1], last.SerializeToString()])))
    done = run("replay", path)
    line = json.loads(done.stdout.splitlines()[1])
    assert (line["round"], list(line["power_offset_db"])) == (1, ["a", "b"])
    assert "Replayed 3 frames and 3 rounds; 5 came out as recorded" in done.stderr
    assert (done.returncode, "1 rounds differ" in done.stderr) == (1, True)
