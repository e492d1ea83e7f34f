import json
import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from cellcut import Allocation, Cell, Frame, Grant, InputError, Mobile
from cellcut.arrays import Ragged
from cellcut.json_form import frame_to_json
from cellcut.local.max_snr import Local
from cellcut_client.agent import Agent
from cellcut_server.scheduling import Scheduler
from tests.support.frames import EXAMPLES, ROOT
from tests.support.network import ANY_PORT, coordinator, scrape
from tests.support.processes import run, run_json
from tests.support.user_schemes import Scripted

FLAKY = "tests.support.user_schemes:FailsEveryOtherFrame"
FRAME = Frame.from_mobiles(
    [
        *(Mobile(m, "A", [1, 2, 3, 4], ["B"], sdma_with=list("abc")) for m in "abc"),
        Mobile("d", "A", [1, 2, 3, 4]),
        Mobile("x", "B", [1, 2, 3, 4], ["A"]),
    ],
    subchannels=4,
    cells=[Cell("A", antennas=2), Cell("B", blocked_subchannels=[3])],
)


def granting(*grants):
    """Each is (mobile, subchannel), then optionally the power and the partners."""
    named = [Grant(m, "B" if m == "x" else "A", n, *(rest or [40])) for m, n, *rest in grants]
    return lambda frame: Allocation.from_grants(frame.roster, named)


def changing(**fields):
    return lambda frame: replace(granting(("a", 0))(frame), **fields)


def scripted(answer):
    Scripted.answer = answer
    scheduler = Scheduler("tests.support.user_schemes:Scripted")
    return scheduler.schedule(FRAME), scheduler.problem


def test_sdma_cooperation_lower_power_and_several_grants_are_all_allowed():
    answer = granting(("a", 0, 40, ("x",)), ("b", 0), ("x", 0, 12.5, ("a",)), ("a", 1))
    allocation, problem = scripted(answer)
    assert (allocation.grants, problem) == (answer(FRAME).grants, "")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda _: 1 / 0, "ZeroDivisionError: division by zero ("),
        (lambda _: sys.exit(3), "SystemExit: 3"),
        (lambda f: Allocation.from_subchannels(f.roster, [0, 1]), "5 mobiles need a subchannel"),
        (lambda _: None, "must return an Allocation, not NoneType"),
        (granting(("a", 4)), 'subchannel 4 to mobile "a" is on a subchannel that does not exist'),
        (granting(("a", -1)), "does not exist"),
        (granting(("x", 3)), "its cell has blocked"),
        (granting(("a", 0, 40.01)), "has a power above"),
        (granting(("a", 0, math.nan)), "or NaN"),
        (granting(("a", 0), ("d", 0)), "without SDMA"),
        (granting(("a", 0), ("a", 0)), "without SDMA"),
        (granting(("a", 0), ("b", 0), ("c", 0)), "larger than the cell's antennas"),
        (granting(("a", 0, 40, ("x",)), ("x", 0)), "does not list it back"),
        (granting(("a", 0, 40, ("x",)), ("x", 1, 40, ("a",))), "does not list it back"),
        (granting(("d", 0, 40, ("x",)), ("x", 0, 40, ("d",))), "not among its neighbors"),
        (granting(("a", 0, 40, ("x", "x")), ("x", 0, 40, ("a",))), "repeated partner"),
        (granting(("nobody", 0)), '"nobody", who is not in the frame'),
        (changing(mobile=[99]), "mobile that is not in the frame"),
        (changing(mobile=[0.5]), "array of integers"),
        (changing(subchannel=[0, 1]), "one entry for each grant"),
        (changing(partners=Ragged(np.array([0, 9]), np.array([4]))), "partners.start"),
        (changing(partners=Ragged.from_rows([[-7]])), "not among its neighbors"),
    ],
)
def test_a_scheme_that_raises_or_breaks_a_rule_is_named_and_replaced(answer, message):
    allocation, problem = scripted(answer)
    assert problem.startswith('scheme "tests.support.user_schemes:Scripted" failed: ')
    assert message in problem
    assert allocation.grants == Local().schedule(FRAME).grants


def test_a_scheme_cannot_change_the_frame_or_the_rules():
    def vandal(frame):
        frame.snr_db[:], frame.roster.power_dbm[:] = 0, 99
        return granting(("a", 0, 99))(frame)

    before = frame_to_json(FRAME)
    assert "has a power above" in scripted(vandal)[1]
    assert frame_to_json(FRAME) == before


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nowhere:X", "No module named 'nowhere'"),
        ("json:X", "no attribute 'X'"),
        ("builtins:dict", "'schedule'"),
    ],
)
def test_a_scheme_that_cannot_be_loaded_is_explained(name, message):
    with pytest.raises(InputError, match=f'cannot load the scheme "{name}": .*{message}'):
        Scheduler(name)


def test_an_installed_package_names_its_scheme_by_an_entry_point(tmp_path, monkeypatch):
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[cellcut.schemes]\nweakest = examples.my_scheme:WeakestFirst"
    )
    monkeypatch.syspath_prepend(tmp_path)
    scheduler = Scheduler("weakest")
    assert (len(scheduler.schedule(FRAME)), scheduler.problem) == (5, "")
    with pytest.raises(InputError, match='did you mean "weakest"'):
        Scheduler("weakst")


async def test_in_the_service_a_failure_is_served_reported_and_counted(caplog):
    mobiles = [Mobile("m", "a", [1, 2])]
    async with coordinator(FLAKY, metrics=ANY_PORT) as at, Agent(at.listen, ["a"]) as agent:
        failed, fine = [await agent.report(mobiles, timeout_s=None) for _ in range(2)]
        assert scrape(at.metrics)["cellcut_coordinator_scheme_failures_total",] == 1
    assert (failed.coordinated, failed.scheme, len(failed.grants)) == (False, "local", 1)
    assert "ValueError: odd frame" in failed.problem
    assert "user_schemes.py:" in caplog.text
    assert (fine.coordinated, fine.scheme, fine.problem) == (True, FLAKY, "")


@pytest.mark.slow
def test_the_example_runs_from_its_folder_in_the_service_and_in_worker_processes():
    name = "my_scheme:WeakestFirst"
    demo = run_json("demo", "--scheme", name, "--frames=1", "--clock=lockstep", cwd=EXAMPLES)
    [study] = run_json(
        "compare", "--schemes", name, "--drops=1", "--frames=1", "--workers=2", cwd=EXAMPLES
    )
    assert (demo["scheme"], demo["fallback_frames"], study["fallback_frames"]) == (name, 0, 0)
    assert study["mean_sinr_db"] == pytest.approx(demo["mean_sinr_db"])


@pytest.mark.parametrize(
    "arguments",
    [
        ("compare", "--drops=2", "--frames=4", "--workers=1", "--json", "--schemes"),
        ("schedule", EXAMPLES / "table1.json", "--scheme"),
    ],
)
def test_commands_give_their_result_then_report_the_failure(arguments):
    done = run(*arguments, FLAKY, cwd=ROOT)
    assert json.loads(done.stdout)
    assert (done.returncode, "odd frame" in done.stderr) == (1, True)
