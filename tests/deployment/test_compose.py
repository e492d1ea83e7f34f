"""The compose file's own commands, environment and health checks, as local processes.

Only addresses and paths are changed: each HOST:PORT becomes a free port on loopback.
"""

import json
import math
import os
import re
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from tests.support.frames import ROOT
from tests.support.network import fetch
from tests.support.processes import free_port, needs, wait_until

pytestmark = [
    pytest.mark.slow,
    needs("prometheus", "promtool", "wget"),
    pytest.mark.xdist_group("compose"),
]

ENTRY_POINTS = {"coordinator": "cellcut", "emulator": "cellcut", "prometheus": "prometheus"}
PANELS = json.loads((ROOT / "docker/grafana/dashboards/cellcut.json").read_text())["panels"]


@pytest.fixture(scope="module")
def urls(tmp_path_factory):
    """Port in the compose file: URL here. Every health check fails before its service starts."""
    folder, ports = tmp_path_factory.mktemp("compose"), defaultdict(free_port)

    def localized(path):
        text = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", path.read_text())
        hosts = r"(?:0\.0\.0\.0|127\.0\.0\.1|coordinator|emulator):(\d+)"
        text = re.sub(hosts, lambda found: f"127.0.0.1:{ports[int(found[1])]}", text)
        return text.replace("/etc/prometheus", str(folder)).replace("=/prometheus", f"={folder}/db")

    for file in (ROOT / "docker/prometheus").iterdir():
        (folder / file.name).write_text(localized(file))
    services = yaml.safe_load(localized(ROOT / "docker-compose.yml"))["services"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    with ExitStack() as stack:
        for name, entry_point in ENTRY_POINTS.items():
            service = services[name]
            options = {
                "env": os.environ
                | service.get("environment", {})
                | {"PATH": path, "no_proxy": "127.0.0.1"}
            }

            def healthy(test=service["healthcheck"]["test"][1:], options=options):
                return (
                    subprocess.run(test, capture_output=True, timeout=30, **options).returncode == 0
                )

            assert not healthy()
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            process = stack.enter_context(
                subprocess.Popen([entry_point, *service["command"]], stderr=log, **options)
            )
            stack.callback(process.kill)
            wait_until(healthy)
        yield {port: f"http://127.0.0.1:{local}" for port, local in ports.items()} | {
            "logs": folder
        }


def query(urls, expression):
    parameters = urlencode({"query": expression.replace("$__rate_interval", "8s")})
    answer = json.loads(fetch(f"{urls[9090]}/api/v1/query?{parameters}"))
    values = [float(series["value"][1]) for series in answer["data"]["result"]]
    return values if all(map(math.isfinite, values)) else []


def test_every_dashboard_query_returns_numbers_and_the_gain_is_the_papers(urls):
    answers = {}
    for panel in PANELS:
        for target in panel.get("targets", []):
            answers[panel["title"]] = wait_until(lambda t=target: query(urls, t["expr"]))
    assert answers["Mean gain"] == pytest.approx([4.6], abs=1)
    assert answers["Connected agents"] == [19]
    assert len(answers["Mean SINR of each cell"]) == len(answers["Throughput of each cell"]) == 19
    assert answers["Throughput of a mobile"] == pytest.approx([0.2e6], rel=0.5)  # ICI-blind's


def test_no_query_depends_on_how_prometheus_writes_a_bucket_bound():
    assert not any("le=" in t["expr"] for panel in PANELS for t in panel.get("targets", []))


def test_every_metric_that_an_alert_needs_is_scraped(urls):
    for name in set(
        re.findall(r"cellcut_\w+", (ROOT / "docker/prometheus/alerts.yml").read_text())
    ):
        assert wait_until(lambda name=name: query(urls, name))


@pytest.mark.parametrize("port", [9464, 9465])
def test_promtool_accepts_the_metrics(urls, port):
    page = fetch(f"{urls[port]}/metrics")
    done = subprocess.run(
        ["promtool", "check", "metrics"], input=page, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "mobile=" not in page


def test_the_logs_are_json(urls):
    entries = [
        json.loads(line) for line in (urls["logs"] / "coordinator.log").read_text().splitlines()
    ]
    assert {"level": "info", "cell": "c07"}.items() <= next(
        e for e in entries if "c07" in e["message"]
    ).items()
