"""The kernels that work out links and waves from a roster, against their definitions."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given

from cellcut.simd import threads
from cellcut_client.radio import Run, World
from cellcut_client.scenario import load_scenario
from cellcut_server.scheduling.adjacency import cell_relations
from cellcut_server.scheduling.joint.interference import InterferenceModel
from cellcut_server.scheduling.joint.links import BEHIND, BESIDE, NEIGHBOR, find_links
from tests.support.frames import frames
from tests.support.schedulers import Scheduler


def plain_links(roster):
    """{(mobile, cell): its side}"""
    neighbors = [set(roster.neighbors.row(m).tolist()) for m in range(len(roster))]
    related = [Counter() for _ in roster.cell_ids]
    for m, cell in enumerate(roster.anchor.tolist()):
        for other in neighbors[m]:
            related[cell][other] += 1
            related[other][cell] += 1
    adjacent = [set(sorted(each, key=lambda c: (-each[c], c))[:8]) for each in related]
    links = {}
    for m, own in enumerate(neighbors):
        reported = {*roster.wideband_cells.row(m), *roster.subband_cells.row(m)}
        for cell in sorted(own | reported | adjacent[roster.anchor[m]]):
            is_behind = own and not any(cell in adjacent[other] for other in own)
            links[m, cell] = NEIGHBOR if cell in own else BEHIND if is_behind else BESIDE
    return links


def check_links(roster):
    (links, kinds), plain = find_links(roster, cell_relations(roster)), plain_links(roster)
    ends, anchor, joins = list(plain), roster.anchor, roster.joint_transmission
    assert [*zip(links.mobile, links.cells.items, strict=True)] == ends
    assert kinds.side.tolist() == [*plain.values()]
    for listed, found in (
        (roster.wideband_cells, kinds.wideband),
        (roster.subband_cells, kinds.subband),
    ):
        assert [ends[link] for link in found] == [*zip(listed.owners, listed.items, strict=True)]
    joint = [(m, c) for m, c in ends if plain[m, c] == NEIGHBOR and joins[c] and joins[anchor[m]]]
    for cell in range(len(roster.cell_ids)):
        for rows, among in ((links.of_cell, ends), (links.candidates, joint)):
            expected = sorted((e for e in among if e[1] == cell), key=lambda e: anchor[e[0]])
            assert [ends[link] for link in rows.row(cell)] == expected
    for (m, cell), (first, last) in zip(ends, links.reverse, strict=True):
        back = [(u, c) for u, c in joint if (anchor[u], c) == (cell, anchor[m])]
        assert [ends[link] for link in links.candidates.items[first:last]] == back * (
            (m, cell) in joint
        )


@given(frames(levels=True, masks=True))
def test_the_links_of_odd_frames_are_as_defined(frame):
    check_links(frame.roster)


def test_so_are_those_of_cells_with_more_relations_than_count_as_adjacent():
    roster = World(load_scenario("lte-small").changed(mobiles={"neighbor_margin_db": 20})).roster
    assert cell_relations(roster).cells.lengths.max() > 8
    check_links(roster)


@pytest.fixture(scope="module")
def large():
    scenario = load_scenario("wideband").changed(layout={"rings": 10}, reports={"noise_rise": True})
    return Run(World(scenario)).report(0)


def test_a_sweep_has_each_cell_once_and_the_parts_of_a_wave_share_no_cell_that_they_reach(large):
    roster, model = large.roster, InterferenceModel(large.roster)
    touches = np.eye(len(roster.cell_ids), dtype=bool)
    touches[roster.anchor[model.links.mobile], model.links.cells.items] = True
    touches |= touches.T
    sweep = model.waves.sweep(np.random.default_rng(1))
    waves = [[wave.row(part) for part in range(len(wave.lengths))] for wave in sweep]
    assert sorted(cell for wave in waves for part in wave for cell in part) == [*range(331)]
    assert max(map(len, waves)) > 1
    for one, other in (pair for wave in waves for pair in combinations(wave, 2)):
        assert not (touches[one].any(axis=0) & touches[other].any(axis=0)).any()


@pytest.mark.parametrize("scheme", ["joint", "joint-pf", "local", "sfr"])
def test_the_number_of_cores_changes_no_result(scheme, large, monkeypatch):
    def sent_on(cores):
        monkeypatch.setattr(threads, "_cores", lambda: cores)
        scheduler = Scheduler(scheme)
        return [
            (each.mobile.tobytes(), each.subchannel.tobytes(), each.power_dbm.tobytes())
            for each in (scheduler.schedule(large) for _ in range(3))
        ]

    assert sent_on(1) == sent_on(2) == sent_on(5)
