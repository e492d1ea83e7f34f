"""The `cellcut` command as real processes."""

import json
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

CELLCUT = [sys.executable, "-m", "cellcut_client.cli"]


def run(*arguments, **options):
    command = [*CELLCUT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, **options)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@contextmanager
def started(*arguments, quiet=False, **options):
    """quiet: for long runs, whose log would fill the pipe."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    if quiet:
        pipes["stderr"] = subprocess.DEVNULL
    with subprocess.Popen(
        [*CELLCUT, *map(str, arguments)], text=True, **pipes, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def served(*arguments, **options):
    """Yields the process, and the addresses that it printed."""
    with started(
        "serve", "--listen=:0", "--metrics=:0", "--json", *arguments, **options
    ) as process:
        yield process, json.loads(process.stdout.readline())


def needs(*programs):
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout_s=90):
    """Returns the first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return value


def page_of(emulator):
    """The address that a started `demo` or `emulate` logs."""
    found = (re.search(r"live page at (\S+)/ ", line) for line in emulator.stderr)
    return next(filter(None, found))[1]
