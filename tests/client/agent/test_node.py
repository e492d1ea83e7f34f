import json
import subprocess

import pytest

from tests.support.frames import EXAMPLES
from tests.support.processes import needs, served

FOLDER = EXAMPLES / "node-agent"


@needs("node")
@pytest.mark.skipif(not (FOLDER / "node_modules").exists(), reason=f"run npm install in {FOLDER}")
def test_an_agent_written_from_the_proto_file_alone_gets_its_maps():
    with served() as (_, addresses):
        lines = subprocess.check_output(
            ["node", FOLDER / "agent.js", addresses["listen"]], timeout=60
        )
    assert [json.loads(line) for line in lines.splitlines()] == [
        {
            "frame": frame,
            "grants": [
                {"mobile": "near", "subchannel": frame, "power_dbm": 40},
                {"mobile": "far", "subchannel": frame + 1, "power_dbm": 46},
            ],
        }
        for frame in range(5)
    ]
