"""What each tuned constant is worth: a copy of the source is run with that one constant changed.

Seed 11 is for tuning. The manual's figures use seed 1.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import row
from cellcut_client.scenario import load_scenario
from cellcut_client.study import compare
from tests.support.frames import ROOT

SOURCE = ("proto", "server", "client")
# For each study: the file, the constant and other values for it.
TRIALS = {
    "joint": [
        ("joint.py", "_SWEEPS", 1, 3),
        ("joint_search.py", "STEPS", 4, 10),
        ("joint_search.py", "_KNEE_ABOVE_MEAN", 0.0, 2.0),
        ("links.py", "_MOST_ADJACENT", 3, 12),
        ("interference_priors.py", "_NEIGHBOR_DB", -3.0, 3.0),
        ("interference_priors.py", "_BESIDE_DB", -12.0, -6.0),
        ("interference_priors.py", "_BEHIND_DB", -18.0, -12.0),
        ("interference_priors.py", "_FAR_DB", -20.0, -14.0),
        ("interference_priors.py", "_BORDER_SPREAD_DB", 3.0, 9.0),
    ],
    "joint-pf": [
        ("joint_pf.py", "_INERTIA", 0.0, 0.3),
        ("joint_pf_search.py", "LEAST_FAR_SHARE", "float32(0.1)", "float32(1)"),
        ("joint_pf_search.py", "SHARES", "np.array([0, 1], float32)"),
    ],
    "pf": [
        ("adaptation.py", "_STEP_DOWN_DB", 0.5, 2.0),
        ("adaptation.py", "_FIRST_MARGIN_DB", 0.0, 10.0),
        ("adaptation.py", "_SMOOTHING", 0.03, 0.3),
        ("adaptation.py", "_ERROR_SMOOTHING", 0.005, 0.1),
    ],
}


def study(scheme):
    """Mean / 5th percentile: of the SINR gain on `paper`, or of Mbit/s on `throughput`."""
    if scheme == "joint":
        scenario = load_scenario("paper").changed(seed=11, study={"drops": 200, "frames": 1})
        [r] = compare(scenario, [scheme])
        return f"{r.gain_db:.2f} / {r.p5_gain_db:.2f} dB"
    changes = {"seed": 11, "study": {"drops": 4}, "reports": {"levels": "wideband"}}
    [r] = compare(load_scenario("throughput").changed(**changes), [scheme])
    return f"{r.mean_throughput_mbps:.3f} / {r.p5_throughput_mbps:.3f} Mbit/s"


def study_in(copy, scheme):
    path = os.pathsep.join(str(copy / folder) for folder in SOURCE)
    command = [sys.executable, "-B", "-m", "benchmarks.constants", scheme]
    return subprocess.check_output(
        command, env=os.environ | {"PYTHONPATH": path}, text=True
    ).strip()


def main(copy):
    for folder in SOURCE:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("*.pyc"))
    for scheme, trials in TRIALS.items():
        row(f"`{scheme}`", "as it is", study_in(copy, scheme))
        for name, constant, *values in trials:
            [file] = copy.rglob(name)
            text = file.read_text()
            for value in values:
                changed, found = re.subn(rf"(?m)^{constant} = .*", f"{constant} = {value}", text)
                assert found == 1, constant
                file.write_text(changed)
                row("", f"{constant} = {value}", study_in(copy, scheme))
            file.write_text(text)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(study(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
