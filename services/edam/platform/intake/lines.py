"""A day's runs stand in lines: its market run and recalculations in one, its advisories in another.

A run joins its line before it starts, with its whole plan. So two requests cannot both follow the
same run, and any replica can start a run whose first replica died.
"""

from edam.platform.intake.journal import Journal
from edam.platform.intake.messages import DayRun
from edam.platform.intake.runs import Runs
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import RunState

MARKET = "market"
ADVISORY = "advisory"


class Lines:
    def __init__(self, journal: Journal, runs: Runs) -> None:
        self._journal, self._runs = journal, runs

    async def states(self, day: str, line: str = MARKET) -> list[RunState]:
        """Oldest first."""
        return [await self._state(entry.value) for entry in await self._journal.runs(day, line)]

    async def latest(self, day: str, line: str = MARKET) -> RunState | None:
        return next(reversed(await self.states(day, line)), None)

    async def published(self, day: str, line: str = MARKET) -> RunState:
        """The latest run that finished and passed its audit."""
        await self._journal.opening(day)
        for state in reversed(await self.states(day, line)):
            if state.status == "finished":
                return state
        raise RefusalError("not_found", f"day {day!r} has no {line} results yet")

    async def repeated(self, day: str, line: str, run: str, asked: str) -> DayRun | None:
        """The reply to a request that was made before."""
        for entry in await self._journal.runs(day, line):
            if entry.value.state.run == run:
                state = await self._runs.start(entry.value.state)
                await self._runs.repeated(run, asked)
                return entry.value.model_copy(update={"state": state})
        await self._runs.repeated(run, asked)
        return None

    async def join(self, line: str, planned: DayRun, behind: list[RunState] | None) -> DayRun:
        """Start a run. With `behind`, only if those are still all the runs before it."""
        state = planned.state
        assert state.day is not None
        while not (reply := await self.repeated(state.day, line, state.run, state.fingerprint)):
            entries = await self._journal.runs(state.day, line)
            if behind is not None and len(entries) != len(behind):
                raise RefusalError("conflict", "another run of this day has just been started")
            after = entries[-1].position if entries else 0
            await self._journal.add_run(state.day, line, after, planned)
        return reply

    async def _state(self, entry: DayRun) -> RunState:
        planned = entry.state
        state = await self._runs.find(planned.run) or await self._runs.start(planned)
        if state.fingerprint == planned.fingerprint:
            return state
        return planned.model_copy(update={"status": "failed", "error": "another run took its id"})
