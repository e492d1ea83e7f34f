"""What users have stored or written must keep working. Add to these files; never change them."""

import inspect
import json
import tomllib
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from cellcut.json_form import frame_from_json, frame_to_json
from cellcut_client.scenario import load_scenario, scenario_to_toml
from tests.processes import run_json

HERE = Path(__file__).parent
# The leading parameters of each public callable, as docs/architecture.md lists them.
PUBLIC = {
    "cellcut": {
        "Mobile": "id anchor snr_db neighbors edge power_dbm sdma_with inr_db noise_rise_db "
        "backlog_bytes",
        "Cell": "id antennas blocked_subchannels",
        "Grant": "mobile cell subchannel power_dbm partners",
        "Weights": "",
        "Frame.from_mobiles": "mobiles subchannels cells",
        "Allocation.from_subchannels": "roster subchannel",
        "Allocation.from_grants": "roster grants",
    },
    "cellcut.json_form": {"frame_from_json": "", "frame_to_json": "", "allocation_to_json": ""},
    "cellcut_client.agent": {
        "Agent": "coordinator cells subchannels lockstep tls",
        "Agent.report": "self mobiles frame timeout_s",
        "Tls": "",
    },
    "cellcut_client.scenario": {
        "load_scenario": "name_or_path",
        "scenario_to_toml": "scenario",
        "builtin_scenarios": "",
        "Scenario.changed": "self",
    },
    "cellcut_client.radio": {
        "World": "scenario drop",
        "World.report": "self frame",
        "Run.report": "self frame",
        "Run.transmit": "self allocation",
        "explain": "world allocation mobile frame",
    },
    "cellcut_client.study": {
        "compare": "scenario schemes loads workers cluster folder progress",
        "scheduler_for": "scenario scheme",
    },
    "cellcut_server.scheduling": {
        "Scheduler": "scheme seed weights symbols_per_grant",
        "Scheduler.schedule": "self frame number",
    },
}


@pytest.mark.parametrize("module", PUBLIC)
def test_public_callables_keep_their_parameters(module):
    for name, parameters in PUBLIC[module].items():
        found = list(inspect.signature(attrgetter(name)(import_module(module))).parameters)
        assert found[: len(parameters.split())] == parameters.split(), name


def test_a_scenario_of_version_1_opens_whole():
    stored = tomllib.loads((HERE / "scenario-1.toml").read_text())
    opened = tomllib.loads(scenario_to_toml(load_scenario(HERE / "scenario-1.toml")))
    for name, value in stored.items():
        assert opened[name] == (opened[name] | value if isinstance(value, dict) else value)


def test_a_stored_frame_opens_whole():
    stored = json.loads((HERE / "frame.json").read_text())
    assert frame_to_json(frame_from_json(stored)) == stored


def test_a_recording_of_version_1_opens_whole():
    summary = run_json("replay", HERE / "recording-1.rec", "--scheme=local")
    assert (summary["frames"], summary["cut_short"]) == (3, False)
