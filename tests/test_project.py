"""Rules of the project as a whole."""

import re
import tomllib

import pytest

from tests.support.frames import ROOT


@pytest.mark.parametrize("folder", ["tests", "benchmarks", "crosscheck"])
def test_tests_and_benchmarks_share_code_only_through_support(folder):
    """import-linter holds the source's layers, but cannot see into folders that are no packages."""
    others = "|".join({"benchmarks", "crosscheck"} - {folder})
    own = "support|released" if folder == "tests" else "support"
    pattern = re.compile(rf"^\s*(from|import) ({others}|tests(?!\.({own})))\b", re.MULTILINE)
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    assert [file.name for file in files if pattern.search(file.read_text())] == []


@pytest.mark.parametrize("page", ["frames.md", "studies.md"])
def test_the_python_in_the_manual_runs(page, capsys):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out


def test_the_declared_versions_are_those_that_the_stubs_demand():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    stubs = "".join(file.read_text() for file in (ROOT / "proto/cellcut/v1").glob("*_pb2*.py"))
    assert "grpcio>=" + re.search(r"GRPC_GENERATED_VERSION = '(.+)'", stubs)[1] in declared
    assert "protobuf>=" + re.search(r"Protobuf Python Version: (.+)", stubs)[1] in declared
