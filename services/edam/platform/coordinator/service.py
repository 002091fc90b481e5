"""The coordinator's queue handler. It holds nothing in memory, so any number can run.

It first writes the new state, unless another replica got in before it, and then sends all that
follows from that state. If it dies in between, the command comes again and the sending is done.
"""

import logging
from collections.abc import Callable, Collection
from functools import partial

from edam.platform.coordinator.progression import applied, halted, jobs_after
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream import queues
from edam_core.messaging.jetstream.records import indicators, run_states
from edam_core.messaging.monitoring import logs, metrics
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.messages import (
    AnyCommand,
    Began,
    Command,
    DayEvent,
    Ended,
    Job,
    RunEvent,
    RunState,
)

log = logging.getLogger(__name__)


class Coordinator:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._states = run_states(bus)
        for status in ("finished", "failed", "cancelled"):
            metrics.RUNS.labels(status)

    async def handle(self, body: bytes, sender: str) -> None:
        command = AnyCommand.model_validate_json(body).root
        with logs.about(run=command.run):
            state = await self._change(command.run, partial(_if_entitled, command, sender))
            if state is None or isinstance(command, Began):
                return
            step = command.step if isinstance(command, Ended) else None
            for job in jobs_after(state, step):
                subject = subjects.queue(state.steps[job.step].service, subjects.COORDINATOR)
                await self._bus.store(subject, job, f"{job.run}/{job.attempt}/{job.step}/job")
            if isinstance(command, Ended) and state.status == "finished":
                for indicator in command.indicators:
                    await indicators(self._bus).put(indicator.name, indicator)
            await self._publish_events(state, step)

    async def give_up(self, body: bytes, cause: str) -> None:
        run = AnyCommand.model_validate_json(body).root.run
        error = f"coordinator: {cause}"
        if state := await self._change(run, lambda old: old and halted(old, "failed", error)):
            await self._publish_events(state, None)

    async def _change(
        self, run: str, change: Callable[[RunState | None], RunState | None]
    ) -> RunState | None:
        while True:
            entry = await self._states.get(run)
            old = entry.value if entry else None
            new = change(old)
            if new is None or new == old:
                return old
            if await self._states.replace(run, entry, new):
                break
        if new.status != "running":
            metrics.RUNS.labels(new.status).inc()
            log.info("the run %s%s", new.status, f": {new.error}" if new.error else "")
        return new

    async def _publish_events(self, state: RunState, step: str | None) -> None:
        events = []
        if step is None:
            events.append(RunEvent(run=state.run, event="started"))
        elif step in state.steps and state.steps[step].status == "done":
            events.append(RunEvent(run=state.run, event="step_done", step=step))
        if state.status != "running":
            events.append(RunEvent(run=state.run, event=state.status, error=state.error))
        for event in events:
            identity = f"{state.run}/{state.attempt}/{event.step}/{event.event}"
            await self._bus.store(subjects.run_events(subjects.token(state.run)), event, identity)
        if state.day and state.status == "finished":
            news = DayEvent(
                day=state.day,
                event="advisory_published" if state.kind == "advisory" else "results_published",
                run=state.run,
            )
            subject = subjects.day_events(subjects.token(state.day))
            await self._bus.store(subject, news, f"{state.run}/published")


def _if_entitled(command: Command, sender: str, state: RunState | None) -> RunState | None:
    """Only a step's own service may report on it, and only intake may start or stop a run."""
    entitled: str | None = subjects.INTAKE
    if isinstance(command, Job):
        step = state.steps.get(command.step) if state else None
        entitled = step.service if step else None
    if sender != entitled:
        log.warning("ignored a %s command from %s", command.type, sender)
        return None
    return applied(state, command)


async def measure(bus: Bus, workers: Collection[str]) -> None:
    """Refresh the metrics of the whole platform, which show even while a service is down."""
    for service in (subjects.COORDINATOR, *workers):
        waiting, taken = await queues.depth(bus, service)
        metrics.QUEUE_DEPTH.labels(service, "waiting").set(waiting)
        metrics.QUEUE_DEPTH.labels(service, "taken").set(taken)
    metrics.MARKET.indicators = await indicators(bus).values()
