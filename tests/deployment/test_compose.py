"""The compose file's services, as local processes."""

import json
import re
import subprocess
from contextlib import closing

import pytest

from tests.support.compose import LocalServices
from tests.support.frames import ROOT
from tests.support.processes import needs, wait_until

pytestmark = [
    pytest.mark.slow,
    needs("prometheus", "promtool", "wget"),
    pytest.mark.xdist_group("compose"),
]


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    with closing(LocalServices(tmp_path_factory.mktemp("compose"))) as services:
        for name in ("prometheus", "coordinator", "emulator"):
            services.start(name)
        yield services


def test_every_metric_that_an_alert_needs_is_scraped(services):
    for name in set(
        re.findall(r"cellcut_\w+", (ROOT / "docker/prometheus/alerts.yml").read_text())
    ):
        assert wait_until(lambda name=name: services.ask_prometheus("query", query=name)["result"])


@pytest.mark.parametrize("port", [9464, 9465])
def test_promtool_accepts_the_metrics(services, port):
    page = services.page(port, "/metrics")
    done = subprocess.run(
        ["promtool", "check", "metrics"], input=page, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "mobile=" not in page


def test_the_logs_are_json(services):
    entries = [
        json.loads(line) for line in (services.folder / "coordinator.log").read_text().splitlines()
    ]
    assert {"level": "info", "cell": "c07"}.items() <= next(
        e for e in entries if "c07" in e["message"]
    ).items()
