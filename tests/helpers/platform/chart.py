"""Render the Helm chart, and run what it describes on loopback."""

import asyncio
import base64
import json
import os
import sys

from tests.helpers.platform.rig import ROOT, Broker, Service, free_ports
from tests.helpers.platform.tools import module

CHART = ROOT / "helm/open-edam"


def render(values):
    """The manifests by kind and name."""
    with module("helm_python").Chart.load(CHART) as chart:
        chart.validate_schema(values)
        files = chart.render(values, name="market", namespace="grid")
    texts = (text for path, text in files.items() if path.endswith(".yaml"))
    found = [each for text in texts for each in module("yaml").safe_load_all(text) if each]
    manifests = {(each["kind"], each["metadata"]["name"]): each for each in found}
    assert len(manifests) == len(found)
    return manifests


def of_kind(manifests, kind):
    return [each for (its_kind, _), each in manifests.items() if its_kind == kind]


def container(workload):
    return workload["spec"]["template"]["spec"]["containers"][0]


def secret(manifests, name):
    data = manifests["Secret", name]["data"]
    return {key: base64.b64decode(value).decode() for key, value in data.items()}


def environment(manifests, workload):
    def value(variable):
        if source := variable.get("valueFrom", {}).get("secretKeyRef"):
            return secret(manifests, source["name"])[source["key"]]
        return variable.get("value", "")

    return {variable["name"]: value(variable) for variable in container(workload)["env"]}


def install(rig, manifests):
    """Start the chart's three NATS servers and its services. Only addresses and paths change."""
    for name, text in secret(manifests, "market-edam-tls").items():
        (rig.folder / name).write_text(text)
    _start_nats(rig, manifests)
    local = {"EDAM_NATS_URL": rig.url, "EDAM_TLS_CA": str(rig.folder / "ca.crt")}
    pods = {
        container(each)["args"][1]: environment(manifests, each) | local
        for each in of_kind(manifests, "Deployment")
    }
    command = [sys.executable, "-m", __name__]
    service = Service(command, rig.folder / "services.log", {"PODS": json.dumps(pods)})
    rig.services.append(rig.own(service))
    service.logged("all ready")


def _start_nats(rig, manifests):
    files = manifests["ConfigMap", "market-edam-nats"]["data"]
    (rig.folder / "users.conf").write_text(files["users.conf"])
    variables = environment(manifests, manifests["StatefulSet", "market-edam-nats"])
    ports = free_ports(6)
    for n in range(3):
        route = variables[f"ROUTE_{n}"].replace("$(PASSWORD_ROUTE)", variables["PASSWORD_ROUTE"])
        peer = f"market-edam-nats-{n}.market-edam-nats-peers.grid.svc:6222"
        assert peer in route
        variables[f"ROUTE_{n}"] = route.replace(peer, f"127.0.0.1:{ports[3 + n]}")
    for n in range(3):
        config = files["nats.conf"]
        for old, new in {
            "http_port: 8222": "",
            "port: 4222": f'listen: "127.0.0.1:{ports[n]}"',
            "port: 6222": f'listen: "127.0.0.1:{ports[3 + n]}"',
            "/etc/nats-tls": str(rig.folder),
            '"/data"': json.dumps(str(rig.folder / f"nats{n}")),
        }.items():
            assert old in config
            config = config.replace(old, new)
        pod = variables | {"POD_NAME": f"nats{n}"}
        rig.brokers.append(rig.own(Broker(rig.folder, f"nats{n}", ports[n], config, pod)))
    rig.url = ",".join(f"tls://127.0.0.1:{port}" for port in ports[:3])


async def _run_pods(pods):
    """Each service has its own connection and user. They share one child, to start sooner."""
    from edam.platform.serve import Host
    from edam.platform.work.services import modules_of
    from edam_core.messaging.monitoring.logs import log_as_json
    from edam_core.messaging.settings import PlatformSettings
    from edam_core.messaging.workers.children import Children

    log_as_json("pods", "INFO", [])
    async with Children(1, modules_of(list(pods))) as children, asyncio.TaskGroup() as group:
        hosts = []
        for service, variables in pods.items():
            os.environ.update(variables)
            hosts.append(Host([service], PlatformSettings(), children))
            group.create_task(hosts[-1].run())
        for host in hosts:
            await host.started.wait()
        print("all ready", flush=True)


if __name__ == "__main__":
    asyncio.run(_run_pods(json.loads(os.environ["PODS"])))
