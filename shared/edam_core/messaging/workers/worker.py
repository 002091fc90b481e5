"""The worker loop: take a job, solve it in a child process, store the result and report."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from edam_core.messaging.connection.bus import PASSING, Bus
from edam_core.messaging.jetstream import objects
from edam_core.messaging.jetstream.records import run_states
from edam_core.messaging.monitoring import logs, metrics
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Began, Ended, Job, Progressed, RunState
from edam_core.messaging.protocol.work import Call, WorkOutput
from edam_core.messaging.tasks import first_of, stay_cancelled
from edam_core.messaging.workers.children import Child, Children

_LOOK_SECONDS = 0.5
_MOST_CHARACTERS = 4_000

log = logging.getLogger(__name__)


class Worker:
    """A queue's handler. `call_for` says what to run for a step, from this process's own code."""

    def __init__(
        self, bus: Bus, service: str, children: Children, call_for: Callable[[RunState, str], Call]
    ) -> None:
        self._bus, self._service = bus, service
        self._children, self._call_for = children, call_for
        self._states = run_states(bus)

    async def handle(self, body: bytes, sender: str) -> None:
        job = Job.model_validate_json(body)
        with logs.about(run=job.run, step=job.step):
            ended = None
            if state := await self._state_wanting(job):
                ended = await first_of(self._work(job, state), self._until_unwanted(job))
            if ended:
                await self._report(ended)
            else:
                log.info("the job is no longer wanted")

    async def give_up(self, body: bytes, cause: str) -> None:
        job = Job.model_validate_json(body)
        await self._report(Ended(**dict(job), error=cause[:_MOST_CHARACTERS]))

    async def _work(self, job: Job, state: RunState) -> Ended | None:
        async with self._children.borrowed() as child:
            await self._report(Began(**dict(job)))
            log.info("started")
            started = time.monotonic()
            product = await self._product(child, job, state)
        seconds = time.monotonic() - started
        metrics.step_ended(self._service, job.step, seconds, product)
        log.info("ended after %.2f s%s", seconds, f": {product.error}" if product.error else "")
        bucket = subjects.results_bucket(self._service)
        return Ended(
            **dict(job),
            result=await objects.put(self._bus, bucket, product.data) if product.data else None,
            error=product.error and product.error[:_MOST_CHARACTERS],
            figures=product.figures,
            indicators=product.indicators,
        )

    async def _product(self, child: Child, job: Job, state: RunState) -> WorkOutput:
        names = state.steps[job.step].inputs
        try:
            found = await asyncio.gather(*(objects.get(self._bus, state.objects[n]) for n in names))
        except RefusalError as error:
            return WorkOutput(error=str(error))
        call = self._call_for(state, job.step)
        arguments = (*call.arguments, dict(zip(names, found, strict=True)))
        relay = _Relay(self._bus, job)
        # A pass keeps to its time limit by itself; this is for one that hangs.
        deadline = 2 * state.time_limit_seconds + self._bus.settings.overrun_seconds
        product: WorkOutput = await first_of(
            child.call(call.entry, arguments, relay.hear), relay.run(), _overrun(deadline)
        )
        return product

    async def _state_wanting(self, job: Job) -> RunState | None:
        entry = await self._states.get(job.run)
        return entry.value if entry and entry.value.wants(job) else None

    async def _until_unwanted(self, job: Job) -> None:
        """Ends when the run is cancelled or fails, or another worker has done the step."""
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            with suppress(*PASSING):
                if await self._state_wanting(job) is None:
                    return

    async def _report(self, report: Began | Ended) -> None:
        identity = f"{report.run}/{report.attempt}/{report.step}/{report.type}"
        subject = subjects.queue(subjects.COORDINATOR, self._service)
        await self._bus.store(subject, report, identity)


class _Relay:
    """Passes a step's progress on, and repeats it for those who start to listen later."""

    def __init__(self, bus: Bus, job: Job) -> None:
        self._bus = bus
        self._latest = Progressed(run=job.run, step=job.step, stage="starting")
        self._news: asyncio.Queue[Progressed] = asyncio.Queue()

    def hear(self, stage: str, gap: float | None) -> None:
        self._news.put_nowait(self._latest.model_copy(update={"stage": stage, "gap": gap}))

    async def run(self) -> Any:
        subject = subjects.progress(subjects.token(self._latest.run))
        while True:
            await self._bus.announce(subject, self._latest)
            stay_cancelled()
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    self._latest = await self._news.get()


async def _overrun(seconds: float) -> WorkOutput:
    await asyncio.sleep(min(seconds, 1e9))
    return WorkOutput(error=f"it was ended after {seconds:,.0f} s, far past its time limit")
