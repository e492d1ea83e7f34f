from dataclasses import replace

import numpy as np
import pytest

from cellcut.local.max_snr import Local
from cellcut_client.radio import World
from cellcut_client.radio.backhaul import DelayLine, MapLine, still_valid
from cellcut_client.scenario import load_scenario, scenario_to_toml
from cellcut_server.scheduling import Scheduler

SEVEN = load_scenario("paper").changed(layout={"rings": 1})


def test_the_newest_answer_that_has_arrived_holds():
    line, held = DelayLine(), []
    for frame, delay in enumerate([2, 2, 9, 3, 0, 3, 3, 9, 9]):
        line.send(f"from {frame}", frame, delay)
        held.append(line.newest(frame))
    assert held[:4] == [None, None, ("from 0", 2), ("from 1", 2)]
    assert held[4:] == [("from 4", 0), ("from 4", 1), ("from 4", 2), ("from 4", 3), ("from 5", 3)]


@pytest.mark.parametrize(("link", "expected_db"), [("cqi", 0), ("harq", None)])
def test_cells_schedule_locally_until_a_map_arrives(link, expected_db):
    report = World(SEVEN).report()
    made = Scheduler("bsc2").schedule(report)
    made = replace(made, expected_sinr_db=np.zeros(len(made), np.float32))
    line = MapLine(SEVEN.changed(link={"model": link}))
    line.send(made, 0, 1)
    (own, no_age), (late, age) = line.on_air(report, 0), line.on_air(report, 1)
    assert (own.grants, no_age) == (Local().schedule(report).grants, None)
    assert (late.grants, age) == (
        [replace(g, expected_sinr_db=expected_db) for g in made.grants],
        1,
    )
    line.send(made, 2, 0)
    assert line.on_air(report, 2) == (made, 0)


def test_a_late_map_loses_the_mobiles_that_were_handed_over_and_their_partners_lose_them():
    world = World(SEVEN.changed(mobiles={"moving": True, "speed_kmh": 500}))
    made = Scheduler("bsc2").schedule(world.report(0))
    roster = world.report(200).roster
    left = set(roster.id_table[0, roster.anchor != world.roster.anchor])
    late = still_valid(made, roster)
    assert any(left.intersection(grant.partners) for grant in made.grants)
    assert [replace(g, partners=()) for g in late.grants] == [
        replace(g, partners=()) for g in made.grants if g.mobile not in left
    ]
    assert len(late.partners.items) > 0
    for mobile, partner in zip(late.mobile[late.partners.owners], late.partners.items, strict=True):
        assert roster.mobile_ids[partner] not in left
        assert roster.anchor[partner] in roster.neighbors.row(mobile)


def test_the_table_is_written_only_where_it_is_used_and_only_whole_frames_count():
    delayed = SEVEN.changed(backhaul={"delay_ms": 0.3}, carrier={"frame_ms": 0.1})
    assert ["[backhaul]" in scenario_to_toml(s) for s in (SEVEN, delayed)] == [False, True]
    assert (delayed.backhaul_frames, delayed.report_period_frames) == (3, 1000)
    assert SEVEN.changed(backhaul={"delay_ms": 9}).backhaul_frames == 1
