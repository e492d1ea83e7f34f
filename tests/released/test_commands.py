"""Options, environment variables, JSON keys, files and metrics, as scripts rely on them."""

import csv
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.released.content import shape_of
from tests.support.network import fetch
from tests.support.processes import page_of, started, wait_until
from tests.support.versions import STORED

# With queues and movement, so that every optional key shows.
SCENARIO = """
layout.rings = 1
mobiles = { per_cell = 3, moving = true }
traffic.model = "constant"
study = { drops = 2, frames = 10 }
"""

# These now come from the first agent. One that names no carrier still gets the release's defaults.
CHANGED_DEFAULTS = {
    "serve": {"--subchannels [default: 30]", "--symbols-per-grant [default: 1531.25]"}
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    (file := tmp_path_factory.mktemp("scenario") / "small.toml").write_text(SCENARIO)
    return file


def help_of(version, *command):
    return version.run(*command, "--help", COLUMNS="400", TERM="dumb").stdout


def options_of(version, command):
    """Each flag, alone and with its environment variable and its default."""
    found = set()
    for line in help_of(version, command).splitlines():
        if flags := re.findall(r"--[\w-]+", "".join(re.findall(r"^\W+?(?: +--[\w-]+)+", line))):
            notes = re.findall(r"\[(?:env var|default): [^(].*?\]", line)
            found |= {*flags, *(f"{flags[0]} {note}" for note in notes)}
    return found


def test_every_command_keeps_its_options_their_variables_and_their_defaults(release, today):
    commands = re.findall(r"^\W ([a-z][a-z-]+)  ", help_of(release), re.MULTILINE)
    assert len(commands) == 14
    for command in commands:
        old = options_of(release, command)
        assert any("env var" in option for option in old)
        assert old - options_of(today, command) == CHANGED_DEFAULTS.get(command, set()), command


def test_an_agent_that_names_no_carrier_gets_the_releases_defaults(release, today):
    def carrier(version):
        with version.serving() as at:
            release.python(release.root / "examples/agent.py", at["listen"])
            status = version.json("status", "--coordinator", at["listen"])
        return status["subchannels"], status["symbols_per_grant"]

    assert carrier(today) == carrier(release)


def test_a_variable_takes_effect(today):
    assert len(today.json_lines("frames", CELLCUT_FRAMES_FRAMES="2")) == 2


@pytest.mark.parametrize(
    "command",
    [
        "demo {scenario} --frames=12 --clock=lockstep --json",
        "compare {scenario} --schemes=bsc2 --workers=1 --json",
        "explain --json",
        "frames wideband",
        "schedule {examples}/table1.json",
        "import-sites {examples}/sites.csv --where=Band=1800 --json",
        "replay {stored}/recording-1.rec --scheme=local",
        "replay {stored}/recording-1.rec --scheme=local --json",
    ],
)
def test_json_keeps_its_keys_and_their_types(release, today, scenario, command):
    places = {"scenario": scenario, "examples": release.root / "examples", "stored": STORED}
    arguments = [word.format(**places) for word in command.split()]
    old, new = (shape_of(version.json_lines(*arguments)) for version in (release, today))
    assert old - new == set()


@pytest.mark.parametrize(
    "command", ["compare {scenario} --schemes=bsc2", "reproduce {town} --drops=2"]
)
def test_a_study_keeps_its_files_and_their_columns(release, today, scenario, tmp_path, command):
    places = {"scenario": scenario, "town": release.root / "examples/small-town.toml"}

    def outputs(version, folder):
        arguments = [word.format(**places) for word in command.split()]
        found = shape_of(version.json(*arguments, "--workers=1", "--out", folder))
        for file in folder.iterdir():
            header = (
                next(csv.reader(file.read_text().splitlines())) if file.suffix == ".csv" else []
            )
            found |= {file.name, *((file.name, *column) for column in enumerate(header))}
        return found

    assert outputs(release, tmp_path / "old") - outputs(today, tmp_path / "new") == set()


def series_of(url):
    return {
        (sample.name, family.type, *sorted(sample.labels.items()))
        for family in text_string_to_metric_families(fetch(url))
        for sample in family.samples
    }


def test_a_running_service_keeps_its_metrics_and_its_json(release, today, scenario):
    def surface(version):
        with version.serving() as at:
            to = ("--coordinator", at["listen"])
            options = (scenario, "--metrics=:0", "--clock=lockstep", *to)
            with started("emulate", *options, env=version.environment()) as emulator:
                page = page_of(emulator)
                wait_until(lambda: 'scheme="bsc2"' in fetch(at["metrics"]))
                series = series_of(at["metrics"]) | series_of(f"{page}/metrics")
                status = version.json("status", *to)
            answers = {
                "serve": at,
                "status": status,
                "set": version.json("set", "--scheme=bsc2", *to),
            }
        return series | shape_of(answers)

    assert surface(release) - surface(today) == set()
