"""The release's agents against today's coordinator, and the reverse."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from cellcut_client.agent import RefusedError, SyncPlanAgent
from tests.released.content import within
from tests.support.processes import run
from tests.support.versions import PROGRAMS

TIMINGS = ("loop_p50_ms", "loop_p99_ms", "late_frames", "frames_per_second")


def test_buf_finds_no_breaking_change(release, today):
    buf = Path(sys.executable).with_name("buf")
    command = [buf, "breaking", today.root / "proto", "--against", release.root / "proto"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_any_agent_and_any_coordinator_exchange_every_field(release, today, tmp_path):
    def exchange(agent, coordinator):
        """The maps that the agent got, and the frames that the coordinator had."""
        (recording := tmp_path / "run.rec").unlink(missing_ok=True)
        options = ("--scheme=user_schemes:Fixed", "--subchannels=4", "--record", recording)
        with coordinator.serving(*options) as at:
            maps = agent.python(PROGRAMS / "user_agent.py", at["listen"])
        echoed = coordinator.run("replay", recording, "--scheme=user_schemes:Echo").stderr
        return [
            maps,
            [json.loads(line[6:]) for line in echoed.splitlines() if line[:6] == "frame "],
        ]

    expected = exchange(release, release)
    assert "31.5" in expected[0]
    assert len(expected[1]) == 2
    for pair in ((release, today), (today, release), (today, today)):
        assert within(exchange(*pair), expected) == expected


@pytest.mark.parametrize("which", [0, 1], ids=["the release's emulator", "today's emulator"])
def test_an_emulator_measures_the_same_with_either_coordinator(release, today, which):
    """With a user's scheme, because ours may have been corrected since."""
    emulator, summaries = (release, today)[which], []
    for coordinator in (release, today):
        with coordinator.serving("--scheme=user_schemes:Rotating") as at:
            summary = emulator.json(
                *("emulate", release.root / "examples/small-town.toml", "--frames=5"),
                *("--clock=lockstep", "--metrics=off", "--coordinator", at["listen"]),
            )
        summaries.append({key: summary[key] for key in summary.keys() - TIMINGS})
    assert summaries[0]["fallback_frames"] == 0
    assert summaries[0] == summaries[1]


def test_a_carrier_that_the_releases_coordinator_ignores_is_pointed_out(release, today):
    with release.serving("--subchannels=25") as at:
        options = ("--frames=1", "--clock=lockstep", "--metrics=off", "--coordinator", at["listen"])
        done = today.run("emulate", "urban-macro", *options)
    assert "it needs --symbols-per-grant 1800" in done.stderr


def test_an_agent_that_asks_the_releases_coordinator_for_plans_is_told_why_not(release):
    with (
        release.serving() as at,
        pytest.raises(RefusedError, match="release without plans"),
        SyncPlanAgent(at["listen"], ["a"]),
    ):
        pass


def test_any_operator_controls_any_coordinator(release, today):
    for operator, coordinator in ((release, today), (today, release)):
        with coordinator.serving("--scheme=local") as at:
            operator.json(
                "set", "--scheme=blind", "--weights=w_b=-5", "--coordinator", at["listen"]
            )
            status = operator.json("status", "--coordinator", at["listen"])
        assert (status["scheme"], status["weights"]["w_b"]) == ("blind", -5)


def test_settings_that_the_releases_coordinator_ignores_are_not_reported_as_set(release, today):
    with release.serving("--scheme=pf") as at:
        options = ("--settings=memory_frames=9", "--coordinator", at["listen"])
        assert "ignored --settings" in run("set", *options, env=today.environment()).stderr
