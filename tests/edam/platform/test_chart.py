import json

import pytest

from edam.platform.work.services import SERVICES, WORKERS
from edam_core.messaging.protocol.subjects import QUEUES, token
from edam_core.messaging.settings import PlatformSettings
from tests.helpers.platform.chart import CHART, container, environment, of_kind, render
from tests.helpers.platform.tools import module

EVERYTHING = {
    "serviceMonitor": {"enabled": True, "labels": {"release": "prometheus"}},
    "keda": {"enabled": True},
    "schedulingCoordinators": [{"id": "Né Co. *>", "user": "north"}],
    "services": {"ifm": {"replicas": 3, "workers": 2}},
    "settings": {"max_case_bytes": 2**30, "log_level": "DEBUG", "retry_seconds": 0.5},
    "networkPolicy": {"clients": [{"ipBlock": {"cidr": "192.0.2.0/24"}}]},
}
EXTERNAL = {
    "nats": {"bundled": {"enabled": False}, "external": {"url": "tls://nats.example:4222"}},
    "auth": {"method": "credentials", "existingSecret": "users"},
}
SMALL = {"nats": {"bundled": {"replicas": 1}}, "tls": {"enabled": False}}


@pytest.fixture(scope="module")
def everything():
    return render(EVERYTHING)


@pytest.mark.parametrize("values", [EVERYTHING, EXTERNAL, SMALL], ids=["all", "external", "small"])
def test_the_chart_lints_and_its_manifests_are_valid(values):
    report = module("helm_python").lint(CHART, values, strict=True, kube_version="v1.30.0")
    assert (report["total_charts_linted"], report["errors"]) == (1, [])
    manifests = render(values)
    assert len(of_kind(manifests, "Deployment")) == len(SERVICES)
    for (kind, _), manifest in manifests.items():
        if kind not in (
            "ScaledObject",
            "ServiceMonitor",
        ):  # their schemas come with their operators
            module("kubernetes_validate").validate(manifest, "1.30", strict=True)


def test_every_pod_is_probed_limited_confined_and_budgeted(everything):
    budgets = [each["spec"]["selector"] for each in of_kind(everything, "PodDisruptionBudget")]
    policies = [each["spec"]["podSelector"] for each in of_kind(everything, "NetworkPolicy")]
    for workload in of_kind(everything, "Deployment") + of_kind(everything, "StatefulSet"):
        pod = workload["spec"]["template"]
        assert {"livenessProbe", "readinessProbe", "resources"} <= container(workload).keys()
        assert container(workload)["securityContext"]["readOnlyRootFilesystem"]
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert workload["spec"]["selector"] in budgets
        labels = pod["metadata"]["labels"].items()
        assert sum(policy["matchLabels"].items() <= labels for policy in policies) == 1


def test_values_reach_the_service_as_it_reads_them(everything, monkeypatch):
    ifm = everything["Deployment", "market-edam-ifm"]
    assert container(ifm)["args"] == ["serve", "ifm", "--workers", "2"]
    variables = environment(everything, ifm) | {"EDAM_TLS_CA": ""}
    for name, value in variables.items():
        assert name.removeprefix("EDAM_").lower() in PlatformSettings.model_fields
        monkeypatch.setenv(name, value)
    settings = PlatformSettings()
    assert (settings.max_case_bytes, settings.retry_seconds) == (2**30, 0.5)
    assert (settings.stream_replicas, settings.login[0]) == (3, "ifm")
    schema = json.loads((CHART / "values.schema.json").read_text())
    assert (
        schema["properties"]["settings"]["properties"].keys()
        <= PlatformSettings.model_fields.keys()
    )


def test_each_worker_scales_on_its_own_queue(everything):
    scaled = {
        each["metadata"]["name"]: each["spec"] for each in of_kind(everything, "ScaledObject")
    }
    triggers = [spec["triggers"][0]["metadata"] for spec in scaled.values()]
    assert {(t["stream"], t["consumer"]) for t in triggers} == {(QUEUES, w) for w in WORKERS}
    assert scaled["market-edam-ifm"]["minReplicaCount"] == 3
    assert all("replicas" not in everything["Deployment", name]["spec"] for name in scaled)


def test_the_chart_spells_an_id_as_the_code_does(everything):
    users = everything["ConfigMap", "market-edam-nats"]["data"]["users.conf"]
    assert f'"edam.v1.coordinators.{token("Né Co. *>")}.bids.submit"' in users


def test_no_monitoring_peers_means_no_ingress():
    policy = render({"networkPolicy": {"monitoring": []}})["NetworkPolicy", "market-edam-services"]
    assert "ingress" not in policy["spec"]


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"servces": {}}, "servces"),
        ({"services": {"imf": {"replicas": 2}}}, 'no service "imf"'),
        ({"nats": {"bundled": {"replicas": 2}}}, "replicas"),
        ({"nats": {"bundled": {"enabled": False}}}, "needs auth.existingSecret"),
        ({"nats": {"external": {"url": "nats://me:secret@nats.example"}}}, "url"),
        ({"schedulingCoordinators": [{"id": "x", "user": "operator"}]}, "is taken"),
    ],
)
def test_wrong_values_are_named(values, complaint):
    with pytest.raises(module("helm_python").HelmError, match=complaint):
        render(values)
