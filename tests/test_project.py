"""Rules of the project as a whole."""

import re
import tomllib

import pytest

from tests.frames import ROOT


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("proto/cellcut", "cellcut_server|cellcut_client"),
        ("server/cellcut_server", "cellcut_client"),
        ("server/cellcut_server/scheduling", r"grpc|time|asyncio|cellcut_server\.coordinator"),
        *[
            (f"client/cellcut_client/{part}", "cellcut_server")
            for part in ("agent", "radio", "emulator", "scenario", "sites")
        ],
    ],
)
def test_imports_point_one_way(folder, forbidden):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    pattern = re.compile(rf"^\s*(from|import) ({forbidden})\b", re.MULTILINE)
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
