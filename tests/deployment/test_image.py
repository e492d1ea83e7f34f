"""The built image, with compose's two services running from it. `make image` runs this."""

import json
import shutil
from contextlib import closing

import pytest

from tests.support.engines import choose_engine
from tests.support.frames import ROOT
from tests.support.processes import wait_until

pytestmark = pytest.mark.image

BUILT_FROM = "docker docker-compose.yml .dockerignore pyproject.toml constraints.txt README.md"
BUILT_FROM += " LICENSE proto server client"
GET = """import http.client, sys
connection = http.client.HTTPConnection(sys.argv[1])
connection.request("GET", "/frame.json")
print(connection.getresponse().read().decode())"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy, whose source a test may edit."""
    folder = tmp_path_factory.mktemp("checkout")
    folder.chmod(0o755)
    for name in BUILT_FROM.split():
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def engine(checkout, tmp_path_factory):
    if (engine := choose_engine(checkout, tmp_path_factory.mktemp("engine"))) is None:
        pytest.fail("needs a Docker engine, or else root, buildah and debootstrap", pytrace=False)
    with closing(engine):
        engine.build()
        print(f"{type(engine).__name__} built an image of {engine.megabytes():.0f} MB")
        yield engine


def summary_under(engine, scheme):
    """The emulator's, once 100 frames in a row had the scheme's maps or plans."""
    earlier = None

    def settled():
        nonlocal earlier
        page = engine.execute("emulator", "python", "-Pc", GET, "127.0.0.1:9465")
        now = json.loads(page)["summary"]
        if now["scheme"] != scheme:
            return None
        if earlier is None or now["fallback_frames"] > earlier["fallback_frames"]:
            earlier = now
        return now if now["frames"] >= earlier["frames"] + 100 else None

    return wait_until(settled, 180)


@pytest.mark.parametrize(
    ("variables", "first", "then", "cells"),
    [
        ({}, "bsc2", "joint", 19),
        ({"SCENARIO": "lte-macro", "SCHEME": "adaptive-sfr"}, "adaptive-sfr", "pf", 57),
    ],
    ids=["paper", "lte-macro"],
)
def test_both_services_get_healthy_change_their_scheme_and_end_on_sigterm(
    engine, variables, first, then, cells
):
    for service in ("coordinator", "emulator"):
        engine.start(service, **variables)
        assert engine.user_of(service) == 10001
    summary = summary_under(engine, first)
    assert summary["cells"] == cells
    if first == "bsc2":
        assert summary["mean_sinr_db"] - summary["blind_mean_sinr_db"] == pytest.approx(4.6, abs=1)

    change = ("cellcut", "set", f"--scheme={then}", "--coordinator=127.0.0.1:50051", "--json")
    assert json.loads(engine.execute("coordinator", *change))["scheme"] == then
    summary_under(engine, then)
    assert [engine.stop("emulator"), engine.stop("coordinator")] == [0, 0]


def test_the_emulator_restarts_with_the_users_own_file_and_another_carrier(engine, checkout):
    engine.start("coordinator")
    engine.start("emulator")
    summary_under(engine, "bsc2")
    engine.stop("emulator")

    (checkout / "mine.toml").write_text("[layout]\nrings = 1\n[carrier]\nsubchannels = 40\n")
    engine.start("emulator", SCENARIO="mine.toml")
    assert summary_under(engine, "bsc2")["cells"] == 7
    assert [engine.stop("emulator"), engine.stop("coordinator")] == [0, 0]


def test_an_edit_to_the_source_keeps_the_layer_of_the_dependencies(engine, checkout):
    before = engine.build()
    with (checkout / "server/cellcut_server/__init__.py").open("a") as file:
        file.write("# edited\n")
    after = engine.build()
    # The last two are the project's own, and the folder for the cache.
    assert after[:-2] == before[:-2]
    assert after[-2] != before[-2]
