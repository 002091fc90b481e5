import json
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import urlencode

from edam.platform.intake.channels import CHANNELS
from edam.platform.intake.coordinators import READABLE
from edam.platform.intake.service import handlers
from edam.platform.work.services import SERVICES
from edam_core.messaging.connection.embedded import server_program
from tests.helpers.platform.days import small_market
from tests.helpers.platform.rig import ROOT, Process, free_ports, get, until
from tests.helpers.platform.tools import check, module, program
from tools.reference import asyncapi, platform_files

DEPLOY = ROOT / "deploy"


def test_generated_files_are_current():
    for path, text in platform_files.generated(ROOT).items():
        assert path.read_text(encoding="utf-8") == text, "run: make reference"
    assert all(f"`{table}`" in (ROOT / "docs/messages.md").read_text() for table in READABLE)


def test_the_asyncapi_document_is_whole_and_every_request_is_served():
    document = asyncapi.document()
    for reference in re.findall(r'"\$ref": "#/([^"]+)"', json.dumps(document)):
        target = document
        for part in reference.split("/"):
            target = target[part]
    addresses = {channel["address"] for channel in document["channels"].values()}
    assert {channel.subject("{coordinator}") for channel in CHANNELS} <= addresses
    assert "to_mw" in document["components"]["schemas"]["EnergyBidsRow"]["required"]
    assert list(handlers(None).keys() ^ set(CHANNELS)) == []


def test_the_dockerfile_passes_hadolint_and_runs_as_no_root():
    check("hadolint", DEPLOY / "Dockerfile")
    text = (DEPLOY / "Dockerfile").read_text()
    assert re.findall(r"^USER (\d+)", text, re.MULTILINE) == ["10001"]
    for sources in re.findall(r"^COPY (?!--)(.*) \S+$", text, re.MULTILINE):
        assert all((ROOT / source).exists() for source in sources.split())


def test_compose_runs_every_service_as_a_user_that_nats_knows(tmp_path):
    deploy = shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns(".env"))
    subprocess.run(["sh", deploy / "make-passwords.sh"], check=True)
    passwords = dict(line.split("=") for line in (deploy / ".env").read_text().split())
    test_config = [server_program(), "-t", "-c", deploy / "nats.conf"]
    subprocess.run(test_config, env=passwords, check=True)

    text = (deploy / "compose.yaml").read_text()
    services = module("yaml").safe_load(text)["services"]
    assert services.keys() == {*SERVICES, "nats", "prometheus", "grafana"}
    assert set(re.findall(r"\$\{(\w+)", text)) <= passwords.keys()
    for name in SERVICES:
        assert services[name]["command"] == ["serve", name]
        assert services[name]["environment"]["EDAM_NATS_USER"] == name
    assert all((deploy / path).exists() for path in re.findall(r"- (\./[^:]+):", text))


def test_the_alerts_pass_promtool():
    check("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    check("promtool", "test", "rules", Path(__file__).with_name("alerts_test.yml"))


def test_every_dashboard_query_has_data_after_a_run(platform, rig):
    (port,) = free_ports(1)
    target = {"targets": [f"127.0.0.1:{platform.services[0].port}"]}
    job = {"job_name": "open-edam", "scrape_interval": "1s", "static_configs": [target]}
    (rig.folder / "prometheus.yml").write_text(json.dumps({"scrape_configs": [job]}))
    command = [
        program("prometheus"),
        f"--config.file={rig.folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={rig.folder / 'data'}",
        f"--web.listen-address=127.0.0.1:{port}",
    ]
    rig.own(Process(command, rig.folder / "prometheus.log")).logged("ready to receive web requests")

    def values(query):
        spelt = re.sub(r"\$__(range|rate_interval)", "10m", query)
        status, body = get(port, "/api/v1/query?" + urlencode({"query": spelt}))
        assert status == 200, body
        return [float(series["value"][1]) for series in json.loads(body)["data"]["result"]]

    until(lambda: values("edam_ready"))
    # 40 MW of IRU is required and 25 offered, in each of two hours.
    platform.submit("watched", small_market().require("iru", 40).offer("gas", "iru", 25).case())
    assert platform.wait("watched").status == "finished"

    until(lambda: values('edam_market_reserve_shortfall_mwh{product="iru"}') == [2 * (40 - 25)])
    for path in (DEPLOY / "grafana/dashboards").glob("*.json"):
        for panel in json.loads(path.read_text())["panels"]:
            for query in (target["expr"] for target in panel["targets"]):
                until(lambda query=query: values(query), query)
    for metric in set(re.findall(r"\bedam_\w+", (DEPLOY / "prometheus/alerts.yml").read_text())):
        assert values(metric), metric
    # With the load at B, the area's price is that of B's $50 unit.
    until(lambda: values('edam_market_price{step="ifm",statistic="mean"}') == [50])
    assert values('edam_market_binding_constraints{step="ifm"}') == [1]
    assert "watched" not in get(platform.services[0].port, "/metrics")[1]
