"""These tests run the release itself beside today's code: `make check-release`."""

from pathlib import Path

import pytest

from tests.support.frames import ROOT
from tests.support.versions import Version, unpack_release


def pytest_itemcollected(item):
    if "release" in item.fixturenames:
        item.add_marker("against_release")


def _checked(version):
    """Or the release could be compared with itself."""
    packages = "cellcut, cellcut_server, cellcut_client"
    files = version.python("-c", f"import {packages}\nfor p in {packages}: print(p.__file__)")
    assert [Path(file).parents[1] for file in files.splitlines()] == version.source_folders
    return version


@pytest.fixture(scope="session")
def release():
    return _checked(unpack_release())


@pytest.fixture(scope="session")
def today():
    return _checked(Version(ROOT))
