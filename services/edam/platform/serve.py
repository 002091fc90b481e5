"""Run services in this process."""

import asyncio
import logging
from typing import NoReturn

from edam.designs.registry import design_named
from edam.platform.coordinator.service import Coordinator, measure
from edam.platform.intake.service import handlers
from edam.platform.work.services import TASKS, WORKERS, modules_of, passes_of
from edam_core.messaging.connection.bus import PASSING, Bus
from edam_core.messaging.connection.requests import answer
from edam_core.messaging.jetstream import queues
from edam_core.messaging.jetstream.provision import provision
from edam_core.messaging.monitoring import metrics
from edam_core.messaging.monitoring.health import endpoints
from edam_core.messaging.protocol.messages import RunState
from edam_core.messaging.protocol.subjects import COORDINATOR, INTAKE
from edam_core.messaging.protocol.work import Call
from edam_core.messaging.settings import PlatformSettings
from edam_core.messaging.tasks import first_of, stay_cancelled
from edam_core.messaging.workers.children import Children
from edam_core.messaging.workers.worker import Worker

_LOOK_SECONDS = 1

log = logging.getLogger(__name__)


def call_for(state: RunState, name: str) -> Call:
    """A message only ever picks among the functions that this release declares."""
    task = state.steps[name].task
    if task != "pass":
        return Call(TASKS[task].entry, (state.design,))
    steps = {step.name: step for step in design_named(state.design).steps}
    return Call("edam.platform.work.tasks:run_pass", (steps[name],))


async def serve_forever(services: list[str], settings: PlatformSettings, workers: int) -> None:
    solving = any(service in WORKERS for service in services)
    async with Children(workers if solving else 0, modules_of(services)) as children:
        host = Host(services, settings, children)
        async with endpoints(settings.http_host, settings.http_port, host.is_ready):
            await host.run()


class Host:
    """Some services on one connection, sharing one pool of child processes."""

    def __init__(self, services: list[str], settings: PlatformSettings, children: Children) -> None:
        self._services, self._children = services, children
        self.bus = Bus(settings, outlasts_outages=True)
        self.started = asyncio.Event()
        self._queues_answer = False
        for service in services:
            metrics.READY.labels(service).set_function(self.is_ready)

    def is_ready(self) -> bool:
        running = self.started.is_set() and not self.bus.stopping.is_set()
        return running and self.bus.connection.is_connected and self._queues_answer

    async def run(self) -> NoReturn:
        """Serve until cancelled; jobs under way then get the grace period to finish."""
        async with self.bus.connected():
            await first_of(self._serve(), self.bus.failure())

    async def _serve(self) -> NoReturn:
        if COORDINATOR in self._services:
            await self.bus.persist(lambda: provision(self.bus, WORKERS), float("inf"))
        await asyncio.gather(*map(self._start, self._services))
        await self.bus.persist(self.bus.connection.flush, float("inf"))
        self._queues_answer = True
        self.started.set()
        log.info("serving %s", ", ".join(self._services))
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            self._queues_answer = await self._look()
            stay_cancelled()

    async def _start(self, service: str) -> None:
        bus = self.bus
        if service == INTAKE:
            await queues.until_declared(bus, COORDINATOR)
            for channel, handler in handlers(bus).items():
                await bus.persist(answer(bus, channel, handler).start, float("inf"))
        elif service == COORDINATOR:
            await queues.Queue(bus, service, Coordinator(bus)).start()
        else:
            names = [step.name for step in passes_of(service)]
            for name in names + [task.name for task in TASKS.values() if task.service == service]:
                metrics.expect_step(service, name)
            worker = Worker(bus, service, self._children, call_for)
            await queues.Queue(bus, service, worker).start(len(self._children))

    async def _look(self) -> bool:
        """Whether JetStream answers for these services' queues."""
        try:
            if COORDINATOR in self._services:
                if not self._queues_answer:  # the broker may have come back without its storage
                    await provision(self.bus, WORKERS)
                await measure(self.bus, WORKERS)
            else:
                for service in self._services:
                    await queues.depth(self.bus, COORDINATOR if service == INTAKE else service)
        except PASSING:
            return False
        return True
