"""A kernel in one file, what it inlines in a second, and a constant of that in a third."""

import os
import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\n",
    "parts.py": """
from cellcut.simd.jit import inner
from demo import (
    constants,
)

@inner
def part(x):
    return constants.FACTOR * x
""",
    "whole.py": """
from cellcut.simd.jit import kernel
from demo.parts import part

@kernel
def whole(x):
    return part(x)
""",
}


@pytest.mark.slow
def test_an_edit_to_anything_that_a_kernel_holds_compiles_it_anew(tmp_path):
    (package := tmp_path / "demo").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def answer_and_cache_hits():
        program = "from demo.whole import whole as w; print(w(10), len(w.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert answer_and_cache_hits() == ["20", "0"]
    assert answer_and_cache_hits() == ["20", "1"]
    for name, old, new, expected in (("constants", "2", "3", "30"), ("parts", "*", "+", "13")):
        file = package / f"{name}.py"
        before = file.stat()
        file.write_text(file.read_text().replace(old, new))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))  # as in a reproducible image
        assert answer_and_cache_hits() == [expected, "0"]
    assert len(list((tmp_path / "cache").rglob("*.nbi"))) == 1
