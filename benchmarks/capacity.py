"""The coordinator's memory and loop at 1,027 cells, on 4 streams."""

import re
import tempfile
from pathlib import Path

from benchmarks.networks import grid_for
from benchmarks.timing import row
from cellcut_client.scenario import scenario_to_toml
from tests.support.processes import run_json, served


def main():
    row("Scheme", "Reports", "Loop, ms", "Peak memory, MB")
    for scheme, reports in (("bsc2", "paper"), ("joint", "paper"), ("joint-pf", "throughput")):
        scenario = grid_for(1000, reports).changed(mobiles={"per_cell": 25})
        with tempfile.TemporaryDirectory() as folder, served("--scheme", scheme) as (process, at):
            (file := Path(folder, "scenario.toml")).write_text(scenario_to_toml(scenario))
            options = ("--agents=4", "--frames=60", "--clock=lockstep", "--metrics=off")
            summary = run_json("emulate", file, "--coordinator", at["listen"], *options)
            peak_kb = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        assert summary["fallback_frames"] == 0
        loop_ms = f"{summary['loop_p50_ms']:.0f}"
        row(f"`{scheme}`", f"`{reports}`", loop_ms, f"{int(peak_kb[1]) * 1024 / 1e6:.0f}")


if __name__ == "__main__":
    main()
