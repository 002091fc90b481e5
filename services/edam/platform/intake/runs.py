"""Requests about runs. Intake sends the coordinator a command, and answers once it has acted."""

import asyncio
from collections.abc import Callable

from edam.platform.coordinator.progression import can_resume
from edam.platform.intake import plans
from edam.platform.intake.messages import AboutRun, ListRuns, RunBrief, RunList, Submit
from edam.platform.intake.uploads import uploaded_case
from edam.platform.work.given import CASE
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream.records import run_states
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Cancel, Command, Resume, RunState, Start

# A run is written about twenty times, so this lists some fifty.
_WRITES_LISTED = 1_000


def brief(state: RunState) -> RunBrief:
    return RunBrief.model_validate(state, from_attributes=True)


class Runs:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._states = run_states(bus)

    async def submit(self, request: Submit) -> RunState:
        steps = plans.market_steps(request.design, request.passes)
        stored, header = await uploaded_case(self._bus, request.case)
        asked = plans.fingerprint(stored.sha256, request.design, list(steps))
        given = {CASE: stored}
        return await self.start(
            plans.new_state(request.run, asked, header, given, steps, design=request.design)
        )

    async def status(self, request: AboutRun) -> RunState:
        if (state := await self.find(request.run)) is None:
            raise RefusalError("not_found", f"there is no run {request.run!r}")
        return state

    async def recent(self, _: ListRuns) -> RunList:
        states = await self._states.values(_WRITES_LISTED)
        return RunList(runs=tuple(map(brief, sorted(states, key=lambda state: state.submitted))))

    async def cancel(self, request: AboutRun) -> RunState:
        state = await self.status(request)
        if state.status != "running":
            return state
        command = Cancel(run=state.run, attempt=state.attempt)
        return await self._command(
            command,
            state.attempt,
            lambda new: new.status != "running" or new.attempt > state.attempt,
        )

    async def resume(self, state: RunState) -> RunState:
        if not can_resume(state):
            return state
        command = Resume(run=state.run, attempt=state.attempt)
        return await self._command(command, state.attempt, lambda new: new.attempt > state.attempt)

    async def find(self, run: str) -> RunState | None:
        entry = await self._states.get(run)
        return entry.value if entry else None

    async def repeated(self, run: str, asked: str) -> RunState | None:
        """The run that this same request started before. Another use of its id is refused."""
        state = await self.find(run)
        if state and state.fingerprint != asked:
            raise RefusalError("conflict", f"there is already a different run {run!r}")
        return state

    async def start(self, planned: RunState) -> RunState:
        if state := await self.repeated(planned.run, planned.fingerprint):
            return state
        await self._command(Start(state=planned), planned.submitted.isoformat(), lambda _: True)
        return await self.start(planned)  # now a repeat, or a conflict with a rival request

    async def _command(
        self, command: Command, version: object, done: Callable[[RunState], bool]
    ) -> RunState:
        subject = subjects.queue(subjects.COORDINATOR, subjects.INTAKE)
        await self._bus.store(subject, command, f"{command.run}/{version}/{command.type}")
        pause, waited = 0.002, 0.0
        while waited < self._bus.settings.request_seconds / 2 and not self._bus.stopping.is_set():
            await asyncio.sleep(pause)
            if (state := await self.find(command.run)) and done(state):
                return state
            pause, waited = min(2 * pause, 0.2), waited + pause
        raise RefusalError("unavailable", "the request is stored, but no coordinator has taken it")
