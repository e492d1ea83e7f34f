"""The names that users' scripts and dashboards rely on. Add to names.json; never take away."""

import json
from pathlib import Path

import pytest
from typer.main import get_command

from cellcut.v1 import coordinator_pb2, recording_pb2
from cellcut_client.cli.app import app
from cellcut_client.emulator.emulator import Emulator
from cellcut_client.radio import World
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from cellcut_client.study.comparison import PAPER_SCHEMES
from cellcut_server.coordinator.metrics import Metrics
from cellcut_server.scheduling import SCHEMES, Scheduler
from tests.frames import EXAMPLES
from tests.processes import run_json, served

RELEASED = json.loads((Path(__file__).parent / "names.json").read_text())
COMMANDS = get_command(app).commands


def options():
    return {
        name: [flag for p in command.params if not p.hidden for flag in p.opts + p.secondary_opts]
        for name, command in COMMANDS.items()
    }


def protocol():
    files = (coordinator_pb2.DESCRIPTOR, recording_pb2.DESCRIPTOR)
    service = coordinator_pb2.DESCRIPTOR.services_by_name["CoordinatorService"]
    return {service.full_name: list(service.methods_by_name)} | {
        name: [f"{field.name}={field.number}" for field in message.fields]
        for file in files
        for name, message in file.message_types_by_name.items()
    }


def emulator():
    scenario = load_scenario("paper").changed(
        layout={"rings": 0}, traffic={"model": "files"}, study={"drops": 1, "frames": 10}
    )
    return Emulator(World(scenario), Scheduler("blind").schedule)


def metrics():
    registries = {"serve": Metrics([], None).registry, "emulate": emulator().metrics.registry}
    return {name: [family.name for family in each.collect()] for name, each in registries.items()}


def json_keys():
    [result] = compare(emulator().world.scenario, ["blind"])
    sites = run_json("import-sites", EXAMPLES / "sites.csv", "--where=Band=1800")
    with served() as (_, endpoints):
        status = run_json("status", "--coordinator", endpoints["listen"])
    return {
        "demo": list(emulator().tally.summary().figures()),
        "compare": list(result.figures()),
        "import-sites": [*sites, *sites["cells"][0]],
        "serve": list(endpoints),
        "status": list(status),
    }


def schemes():
    return {"built in": list(SCHEMES)}


@pytest.mark.parametrize("present", [options, protocol, metrics, json_keys, schemes])
def test_no_released_name_is_gone(present):
    names = present()
    for owner, released in RELEASED[present.__name__].items():
        assert set(released.split()) <= set(names[owner]), owner


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_and_its_environment_variable_have_one_name(name):
    for parameter in COMMANDS[name].params:
        if parameter.opts[0].startswith("--"):
            assert parameter.opts[0][2:].replace("-", "_") == parameter.name


def test_the_help_knows_the_schemes_without_importing_them():
    defaults = {p.name: p for name in ("serve", "compare") for p in COMMANDS[name].params}
    assert defaults["scheme"].help.startswith(", ".join(SCHEMES))
    assert defaults["schemes"].default == ",".join(PAPER_SCHEMES)
