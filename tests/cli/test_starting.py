import os
import subprocess
import sys

import pytest

from tests.processes import CELLCUT, run, started


@pytest.mark.parametrize("command", [[], ["demo"], ["import-sites"]])
def test_help_imports_nothing_heavy(command):
    traced = [sys.executable, "-X", "importtime", *CELLCUT[1:], *command, "--help"]
    lines = subprocess.run(traced, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "typer" in imported
    assert imported.isdisjoint({"numba", "grpc", "matplotlib", "scipy"})


def cache_log(**options):
    """What numba prints in a coordinator and in an emulator, from their start to their end."""
    with started("serve", "--scheme=joint", "--listen=:0", "--metrics=off", **options) as server:
        address = next(line for line in server.stderr if "serving" in line).split()[-1]
        brief = ("--frames=3", "--clock=lockstep", "--metrics=off")
        emulator = run("emulate", "--coordinator", address, *brief, **options)
        assert emulator.returncode == 0
        server.terminate()
        return server.stdout.read(), emulator.stdout


def test_a_second_start_compiles_nothing():
    cache_log()
    for log in cache_log(env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}):
        assert ("data loaded" in log, "saved" in log) == (True, False)
