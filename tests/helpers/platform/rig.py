"""Real NATS servers and services as processes on loopback, for tests and benchmarks."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

from edam.platform.client import connect
from edam.platform.intake import channels
from edam.platform.intake.messages import BID_TABLES
from edam.platform.intake.rows import json_rows
from edam_core.messaging.connection.embedded import server_program
from edam_core.messaging.connection.requests import ask
from edam_core.messaging.jetstream.records import Log
from edam_core.messaging.settings import PlatformSettings
from tests.helpers.platform.gates import Gate

ROOT = Path(__file__).parents[3]
# Only a test that is already failing waits this long.
PATIENCE = 240
# Short waits, so that recovery is quick. A machine too busy for them only causes redeliveries.
BRISK = {"ack_wait_seconds": 2, "retry_seconds": 0.05, "request_seconds": 2, "max_attempts": 50}


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def get(port, path):
    connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [each.getsockname()[1] for each in sockets]


class Process:
    def __init__(self, command, log, environment=None):
        self.command, self.log_path = [str(part) for part in command], log
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("EDAM_")}
        self.environment = inherited | (environment or {})
        self.start()

    def start(self):
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                self.command, cwd=ROOT, env=self.environment, stdout=log, stderr=log
            )

    def log(self):
        return self.log_path.read_text()

    def logged(self, pattern):
        def found():
            alive = self.process.poll() is None
            match = re.search(pattern, self.log())
            assert match or alive, f"{self.command} ended:\n{self.log()}"
            return match

        return until(found, f"{pattern} in {self.log_path}")

    def descendants(self):
        """Each one's command line, by process id."""
        listing = subprocess.run(
            ["ps", "-Awwo", "pid=,ppid=,args="], capture_output=True, text=True
        )
        rows = [line.split(maxsplit=2) for line in listing.stdout.splitlines()]
        found, parents = {}, {self.process.pid}
        while children := {int(pid): line for pid, parent, line in rows if int(parent) in parents}:
            found, parents = found | children, children
        return found

    def send(self, number):
        self.process.send_signal(number)

    def stop(self, number=signal.SIGKILL):
        self.send(number)
        return self.process.wait(PATIENCE)


class Broker(Process):
    def __init__(self, folder, name, port, config, environment=None):
        self.name, self.url = name, f"nats://127.0.0.1:{port}"
        path = folder / f"{name}.conf"
        path.write_text(config)
        super().__init__([server_program(), "-c", path], folder / f"{name}.log", environment)

    def start(self):
        super().start()
        self.logged("Server is ready")


class Service(Process):
    @property
    def port(self):
        return int(self.logged(r"health on port (\d+)")[1])

    def ready(self):
        self.logged('"serving ')
        return self

    def metric(self, series):
        lines = get(self.port, "/metrics")[1].splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(series))


class Rig(ExitStack):
    """Ends every process that it started."""

    def __init__(self, folder, **settings):
        super().__init__()
        self.folder, self.settings = Path(folder), BRISK | settings
        self.brokers, self.services, self.url = [], [], ""

    def own(self, process):
        self.callback(process.stop)
        return process

    def broker(self, extra="", environment=None):
        broker = self._add_broker(*free_ports(1), extra, environment)
        self.url = broker.url
        return broker

    def cluster(self):
        ports = free_ports(6)
        routes = json.dumps([f"nats://127.0.0.1:{port}" for port in ports[3:]])
        for port, peers in zip(ports[:3], ports[3:], strict=True):
            cluster = f'cluster {{ name: edam, listen: "127.0.0.1:{peers}", routes: {routes} }}'
            self._add_broker(port, cluster)
        self.url = ",".join(broker.url for broker in self.brokers)
        self.settings["stream_replicas"] = 3

    def _add_broker(self, port, extra, environment=None):
        name = f"nats{len(self.brokers)}"
        config = (
            f'server_name: {name}\nlisten: "127.0.0.1:{port}"\n'
            f"jetstream {{ store_dir: {json.dumps(str(self.folder / name))} }}\n{extra}\n"
        )
        self.brokers.append(self.own(Broker(self.folder, name, port, config, environment)))
        return self.brokers[-1]

    def leader_of(self, stream):
        def leader(client):
            return client.bus.persist(lambda: client.bus.jetstream.stream_info(stream))

        name = until(lambda: self.do(leader).cluster.leader)
        return next(broker for broker in self.brokers if broker.name == name)

    def environment(self, **settings):
        values = {"nats_url": self.url, **self.settings, **settings}
        variables = {f"EDAM_{name.upper()}": str(value) for name, value in values.items()}
        return variables | {"GATES": str(self.folder)}

    def serve(self, *arguments, **settings):
        command = [sys.executable, "-m", "tests.helpers.platform.gates", "serve", *arguments]
        log = self.folder / f"service{len(self.services)}.log"
        service = Service(command, log, self.environment(http_port=0, **settings))
        self.services.append(self.own(service))
        return service

    def gate(self, run, step):
        return Gate(self.folder, run, step)

    def client_settings(self, **settings):
        values = {"nats_url": self.url, **self.settings, "patience_seconds": PATIENCE}
        return PlatformSettings(**(values | {"request_seconds": 10} | settings))

    def do(self, use, **settings):
        """The value of `use(client)`, on a connection of its own."""

        async def connected():
            async with (
                asyncio.timeout(PATIENCE),
                connect(self.client_settings(**settings)) as client,
            ):
                return await use(client)

        return asyncio.run(connected())

    def ask(self, channel, coordinator="", login=None, **fields):
        request = channel.request(**fields)
        return self.do(lambda client: ask(client.bus, channel, request, coordinator), **login or {})

    def open_day(self, day, case):
        """With the case's reference data, and none of its bids."""
        self.ask(channels.OPEN_DAY, day=day, header=case.header)
        for table in case.tables.keys() - {table.name for table in BID_TABLES}:
            rows = json_rows(case.tables[table], case.header.time_zone)
            self.ask(channels.PUT_TABLE, day=day, id=table, table=table, rows=rows)

    def submit(self, run, case, passes=None):
        return self.do(lambda client: client.submit(run, case, passes=passes))

    def wait(self, run):
        return self.do(lambda client: client.wait(run))

    def fetch(self, run):
        async def fetch(client):
            return await client.fetch(await client.wait(run))

        return self.do(fetch)

    def stored(self, stream, subject, model):
        """The messages that a stream holds."""

        async def read(client):
            return [entry.value async for entry in Log(client.bus, stream).entries(subject, model)]

        return self.do(read)
