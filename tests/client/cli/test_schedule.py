import json

from cellcut.json_form import allocation_to_json, frame_from_json
from tests.support.frames import EXAMPLES
from tests.support.processes import run, started
from tests.support.schedulers import Scheduler

CROWD = {"subchannels": 1, "mobiles": [{"id": m, "anchor": "c", "snr_db": [9]} for m in "ab"]}
BAD = {"subchannels": 30, "mobiles": [{"id": "m7", "anchor": "c", "snr_db": [9] * 29}]}
PROBLEM = 'mobile "m7" has 29 snr_db values, but the frame has 30 subchannels'


def test_a_file_gives_what_the_library_gives():
    path = EXAMPLES / "table1.json"
    expected = Scheduler("icic1", seed=9).schedule(frame_from_json(json.loads(path.read_text())))
    done = run("schedule", path, "--scheme=icic1", "--seed=9")
    assert json.loads(done.stdout) == allocation_to_json(expected)


def test_a_bad_frame_stops_a_file_and_names_its_line(tmp_path):
    (tmp_path / "frames.jsonl").write_text("\n".join(map(json.dumps, [CROWD, CROWD, BAD, CROWD])))
    done = run("schedule", "frames.jsonl", cwd=tmp_path)
    assert [json.loads(line)["unserved"] for line in done.stdout.splitlines()] == [["b"], ["a"]]
    assert (done.returncode, done.stderr) == (1, f"error: frames.jsonl:3: {PROBLEM}\n")


def test_standard_input_is_answered_line_by_line_even_after_an_error():
    with started("schedule", "-") as process:

        def ask(frame):
            print(
                frame if isinstance(frame, str) else json.dumps(frame),
                file=process.stdin,
                flush=True,
            )
            return json.loads(process.stdout.readline())

        assert "the line ends within the frame" in ask('{"subchannels": 2,')["error"]
        grant = {"mobile": "a", "cell": "c", "subchannel": 0, "power_dbm": 40, "partners": []}
        assert ask(CROWD) == {"grants": [grant], "unserved": ["b"]}
        assert ask(BAD) == {"error": f"<stdin>:3: {PROBLEM}"}
        assert ask({"subchannels": 30, "mobiles": []}) == {"grants": [], "unserved": []}
        process.stdin.close()
        assert process.wait(60) == 1
