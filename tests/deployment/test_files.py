"""The deployment's files, by the checkers that exist for them."""

import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.frames import ROOT
from tests.support.processes import needs

BIN = Path(sys.executable).parent
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def check(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_compose_file_follows_the_specification():
    check(BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")


def test_the_workflow_and_the_citation_file_follow_their_schemas():
    checker = (BIN / "check-jsonschema", "--builtin-schema")
    check(*checker, "vendor.github-workflows", ".github/workflows/ci.yml")
    check(*checker, "vendor.citation-file-format", "CITATION.cff")


def test_the_dockerfile_passes_hadolint():
    check(BIN / "hadolint", "docker/Dockerfile")


def test_every_service_has_a_health_check_and_publishes_on_loopback_only():
    for service in COMPOSE["services"].values():
        assert service["healthcheck"]["test"]
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_grafanas_paths_lead_to_the_dashboard_and_its_data_source():
    grafana = COMPOSE["services"]["grafana"]
    mounts = {
        inside: ROOT / outside for outside, inside, _ in (v.split(":") for v in grafana["volumes"])
    }
    home = Path(grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    dashboard = yaml.safe_load((mounts[str(home.parent)] / home.name).read_text())

    def provisioned(kind):
        [file] = mounts[f"/etc/grafana/provisioning/{kind}"].iterdir()
        return yaml.safe_load(file.read_text())

    assert provisioned("dashboards")["providers"][0]["options"]["path"] == str(home.parent)
    used = {panel["datasource"]["uid"] for panel in dashboard["panels"] if "targets" in panel}
    assert used == {provisioned("datasources")["datasources"][0]["uid"]}


def test_the_dashboard_is_what_its_source_generates():
    source = ROOT / "docker/grafana/dashboard.py"
    generated = subprocess.run([sys.executable, source], capture_output=True, text=True).stdout
    assert generated == (source.parent / "dashboards/cellcut.json").read_text(), "make dashboard"
    assert "le=" not in generated  # Prometheus 2 and 3 write a bucket's bound differently


@needs("promtool")
def test_promtool_accepts_the_configuration_and_each_alert_passes_its_test():
    check("promtool", "check", "config", "docker/prometheus/prometheus.yml")
    check("promtool", "test", "rules", "tests/deployment/alerts.yml")
    rules = yaml.safe_load((ROOT / "docker/prometheus/alerts.yml").read_text())["groups"][0][
        "rules"
    ]
    tests = yaml.safe_load((ROOT / "tests/deployment/alerts.yml").read_text())["tests"]
    assert [r["alert"] for r in rules] == [t["alert_rule_test"][1]["alertname"] for t in tests]
