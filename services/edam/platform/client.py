"""The operator's side of the platform: submit runs, follow them and fetch their results."""

import asyncio
import uuid
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime

from edam.designs.registry import design_of_run
from edam.platform.intake import channels
from edam.platform.intake.messages import AboutRun, ListRuns, RunList, Submit
from edam.platform.work.given import CASE
from edam.runs import AUDIT, Watcher
from edam_core.case.model import Case
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.connection.requests import ask
from edam_core.messaging.jetstream import objects
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Progressed, RunState
from edam_core.messaging.settings import PlatformSettings
from edam_core.messaging.tasks import first_of
from edam_core.results.passes import PassError
from edam_core.results.run import Run, Verdict

# Events can be missed while the connection is down, so the state is also asked for this often.
_POLL_SECONDS = 1


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}"


@asynccontextmanager
async def connect(settings: PlatformSettings) -> AsyncIterator["Client"]:
    async with Bus(settings).connected(within=settings.request_seconds) as bus:
        yield Client(bus)


class Client:
    def __init__(self, bus: Bus) -> None:
        self.bus = bus

    async def submit(
        self, run: str, case: Case, design: str = "edam", passes: Collection[str] | None = None
    ) -> RunState:
        """Start a run. Submitting the same again under the same id only gives its state."""
        data = await asyncio.to_thread(Bundle.of_case(case).packed)
        objects.check_size(len(data), self.bus.settings.max_case_bytes)
        stored = await objects.put(self.bus, subjects.INPUTS, data)
        names = None if passes is None else tuple(passes)
        request = Submit(run=run, case=stored.key, design=design, passes=names)
        return await ask(self.bus, channels.SUBMIT, request)

    async def status(self, run: str) -> RunState:
        return await ask(self.bus, channels.STATUS, AboutRun(run=run))

    async def recent(self) -> RunList:
        return await ask(self.bus, channels.LIST_RUNS, ListRuns())

    async def cancel(self, run: str) -> RunState:
        return await ask(self.bus, channels.CANCEL, AboutRun(run=run))

    async def resume(self, run: str) -> RunState:
        return await ask(self.bus, channels.RESUME, AboutRun(run=run))

    async def wait(self, run: str, watcher: Watcher | None = None) -> RunState:
        """The run's state once it has ended. It waits through any outage of the platform."""
        watcher = watcher or Watcher()
        news, done = asyncio.Event(), set[str]()

        def progressed(body: bytes) -> None:
            heard = Progressed.model_validate_json(body)
            if heard.step not in done:
                watcher.progressed(heard.step, heard.stage, heard.gap)

        token = subjects.token(run)
        async with (
            self.bus.listening(subjects.run_events(token), lambda _: news.set()),
            self.bus.listening(subjects.progress(token), progressed),
        ):
            while True:
                news.clear()
                state = await self._status_at_last(run)
                for name, step in state.steps.items():
                    if step.status == "done" and name not in done:
                        done.add(name)
                        watcher.finished(name)
                if state.status != "running":
                    return state
                with suppress(TimeoutError):
                    async with asyncio.timeout(_POLL_SECONDS):
                        await news.wait()

    async def fetch(self, state: RunState) -> Run:
        """A run that has all its passes, whatever its audit found. If not, `PassError` says why."""
        names = [name for name in state.steps if name != AUDIT]
        if state.status == "running" or any(state.steps[name].status != "done" for name in names):
            raise PassError(state.error or f"run {state.run} is {state.status}")
        case, *bundles = await asyncio.gather(*(self._bundle(state, n) for n in (CASE, *names)))
        passes = {name: bundle.as_result() for name, bundle in zip(names, bundles, strict=True)}
        return Run(case.as_case(), design_of_run(state.design), passes, await self._verdict(state))

    async def run(
        self, case: Case, design: str, passes: Collection[str] | None, watcher: Watcher
    ) -> Run:
        """Submit, wait and fetch. If this is cancelled, so is the run."""
        run = new_run_id()
        try:
            await self.submit(run, case, design, passes)
            state = await self.wait(run, watcher)
        except asyncio.CancelledError:
            with suppress(OSError, RefusalError):
                time_up = asyncio.sleep(self.bus.settings.request_seconds)
                await first_of(self.cancel(run), time_up, self.bus.stopping.wait())
            raise
        return await self.fetch(state)

    async def _status_at_last(self, run: str) -> RunState:
        while True:
            try:
                return await self.status(run)
            except ConnectionError:
                if self.bus.broken.is_set():
                    raise

    async def _verdict(self, state: RunState) -> Verdict | None:
        if AUDIT in state.objects:
            return Verdict.model_validate_json((await self._bundle(state, AUDIT)).header)
        unfinished = f"the audit could not finish: {state.error or state.status}"
        return Verdict(passed=False, violations=(unfinished,)) if AUDIT in state.steps else None

    async def _bundle(self, state: RunState, name: str) -> Bundle:
        return await objects.get_bundle(self.bus, state.objects[name])
