"""Files that the release wrote open whole. Those in stored/ must never be changed."""

import json
import tomllib

import pytest

from cellcut.json_form import frame_from_json, frame_to_json
from cellcut_client.scenario import builtin_scenarios, load_scenario, scenario_to_toml
from tests.released.content import within
from tests.support.processes import run_json
from tests.support.versions import STORED

# Every kind of report, with queues, blocked subchannels, SDMA and a roster that changes.
NETWORK = """
layout.rings = 1
mobiles = { per_cell = 6, moving = true, speed_kmh = 120.0 }
handover.period_ms = 10.0
carrier.subchannels = 6
sdma.group_size = 2
traffic = { model = "files", file_bytes = 1000, rate_mbps = 2.0 }
blocked_subchannels.c1 = [0]
reports = { levels = "%s", noise_rise = true }
"""
FAMILIES = {
    "the paper's": ("wideband", "bsc2", "icic1", "blind"),
    "baselines": ("wideband", "local", "ffr", "sfr"),
    "proportional fair": ("subband", "pf", "joint-pf"),
    "joint": ("subband", "joint"),
}


def assert_opens_whole(file):
    stored = tomllib.loads(file.read_text())
    assert within(tomllib.loads(scenario_to_toml(load_scenario(file))), stored) == stored


def test_a_scenario_of_version_1_opens_whole():
    assert_opens_whole(STORED / "scenario-1.toml")


def test_a_stored_frame_opens_whole():
    stored = json.loads((STORED / "frame.json").read_text())
    assert frame_to_json(frame_from_json(stored)) == stored


def test_a_recording_of_version_1_opens_whole():
    summary = run_json("replay", STORED / "recording-1.rec", "--scheme=local")
    assert (summary["frames"], summary["cut_short"]) == (3, False)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_recording_shows_what_was_recorded(release, today, tmp_path, family):
    """It fails if a scheme now decides otherwise, unless its revision has been raised."""
    levels, *schemes = FAMILIES[family]
    (scenario := tmp_path / "network.toml").write_text(NETWORK % levels)
    recording = tmp_path / "run.rec"
    with release.serving("--scheme", schemes[0], "--subchannels=6", "--record", recording) as at:
        to = ("--coordinator", at["listen"])
        for scheme in schemes:
            release.run("set", "--scheme", scheme, "--weights=w_2=250", *to)
            release.run("emulate", scenario, "--frames=8", "--clock=lockstep", "--metrics=off", *to)

    def contents(version):
        echoed = version.run("replay", recording, "--scheme=user_schemes:Echo").stderr
        frames = [json.loads(line[6:]) for line in echoed.splitlines() if line[:6] == "frame "]
        return [frames, version.json_lines("replay", recording)]

    recorded = contents(release)
    assert [len(part) for part in recorded] == [8 * len(schemes)] * 2
    assert within(contents(today), recorded) == recorded


@pytest.mark.parametrize("levels", ["wideband", "subband"])
def test_frames_open_whole(release, tmp_path, levels):
    (scenario := tmp_path / "network.toml").write_text(NETWORK % levels)
    stored = release.json_lines("frames", scenario, "--frames=3")
    assert within([frame_to_json(frame_from_json(frame)) for frame in stored], stored) == stored


def test_an_imported_and_a_resolved_scenario_open_whole_and_run(release, today, tmp_path):
    sites, town = release.root / "examples/sites.csv", tmp_path / "town.toml"
    study = ("--schemes=local", "--drops=1", "--frames=1", "--workers=1")
    release.run("import-sites", sites, "--where=Band=1800", "--out", town)
    release.run("compare", town, *study, "--weights=w_0=7", "--out", tmp_path)
    for file in (town, tmp_path / "resolved-scenario.toml"):
        assert_opens_whole(file)
        assert today.json("compare", file, *study)[0]["served_share"] > 0.9


def test_built_in_scenarios_keep_their_settings(release):
    program = (
        "import json; from cellcut_client.scenario import *\n"
        "print(json.dumps({n: scenario_to_toml(load_scenario(n)) for n in builtin_scenarios()}))"
    )
    old = {n: tomllib.loads(text) for n, text in json.loads(release.python("-c", program)).items()}
    new = {n: tomllib.loads(scenario_to_toml(load_scenario(n))) for n in builtin_scenarios()}
    assert within(new, old) == old
