"""The `cellcut` command as real processes."""

import json
import subprocess
import sys
from contextlib import contextmanager

CELLCUT = [sys.executable, "-m", "cellcut_client.cli"]


def run(*arguments, **options):
    command = [*CELLCUT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, **options)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@contextmanager
def started(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*CELLCUT, *map(str, arguments)], text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def served(*arguments):
    """Yields the process, and the addresses that it printed."""
    with started("serve", "--listen=:0", "--metrics=:0", "--json", *arguments) as process:
        yield process, json.loads(process.stdout.readline())
