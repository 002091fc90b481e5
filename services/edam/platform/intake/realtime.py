"""Each forecast message starts the run that binds the next five minutes of real time."""

import asyncio
from datetime import UTC, datetime, timedelta

from edam.platform.intake import plans
from edam.platform.intake.messages import AboutRun, Dispatch
from edam.platform.intake.runs import Runs
from edam.platform.intake.uploads import stored_bundle, table_from
from edam.platform.work.given import CASE, CLOCK, EARLIER, Clock
from edam.platform.work.services import AUDIT, FMM_RUN, REALTIME_SETTLEMENT, RTD_RUN, Task
from edam_core.case.model import Case
from edam_core.case.tables.realtime import FMM, REALTIME_FORECASTS, RTD
from edam_core.handover.day_ahead import realtime_horizon
from edam_core.handover.updates import with_forecasts
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream import objects
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import RunState, StepState
from edam_core.results.passes import PassError

KIND = "realtime"
_OWN_STEPS = (FMM, RTD, REALTIME_SETTLEMENT.name, AUDIT.name)
_DAY_AHEAD_READ = ("rse", "ifm", "ruc")


class RealTime:
    def __init__(self, bus: Bus, runs: Runs) -> None:
        self._bus, self._runs = bus, runs

    async def dispatch(self, request: Dispatch) -> RunState:
        asked, now = plans.fingerprint(request), datetime.now(UTC)
        if state := await self._runs.repeated(request.run, asked):
            return state
        before = await self._runs.status(AboutRun(run=request.after))
        if before.kind != KIND and (before.status != "finished" or "ifm" not in before.steps):
            raise RefusalError("conflict", f"run {before.run!r} is not a finished day-ahead market")
        case = (await self._bundle(before, CASE)).as_case()
        step = await self._next_step(before)
        left = _rtd_interval_count(case) - step
        if left < 1:
            raise RefusalError("conflict", f"run {before.run!r} was the last of its day")
        given = {CASE: before.given[CASE]}
        if request.forecasts:
            rows = await table_from(
                self._bus, request.forecasts, REALTIME_FORECASTS, case.horizon, case.header.files
            )
            case = await asyncio.to_thread(with_forecasts, case, rows, step)
            given[CASE] = await stored_bundle(self._bus, Bundle.of_case(case))
        # A run that is still going has missed its interval, which this one binds on advice.
        before = await self._runs.cancel(AboutRun(run=before.run))
        for market, name in EARLIER.items():
            if latest := before.objects.get(market) or before.objects.get(name):
                given[name] = latest
        clock = Clock(step=step, due=now + timedelta(seconds=request.within_seconds))
        given[CLOCK] = await stored_bundle(self._bus, Bundle(clock.model_dump_json()))
        steps = _steps(before, [name for name in EARLIER.values() if name in given], last=left == 1)
        state = plans.new_state(
            request.run, asked, case.header, given, steps, kind=KIND, design=before.design
        )
        return await self._runs.start(state)

    async def _next_step(self, before: RunState) -> int:
        if before.kind != KIND:
            return 0
        return Clock.model_validate_json((await self._bundle(before, CLOCK)).header).step + 1

    async def _bundle(self, state: RunState, name: str) -> Bundle:
        return await objects.get_bundle(self._bus, state.given[name])


def _rtd_interval_count(case: Case) -> int:
    try:
        return len(realtime_horizon(case, RTD))
    except PassError as error:
        raise RefusalError("invalid", str(error)) from error


def _steps(before: RunState, earlier: list[str], *, last: bool) -> plans.Steps:
    """The day-ahead passes keep their results. The day's last run also settles and audits it."""

    def step(task: Task, *inputs: str) -> StepState:
        return plans.task_step(task, CASE, *inputs)

    day_ahead = {name: done for name, done in before.steps.items() if name not in _OWN_STEPS}
    read = [name for name in _DAY_AHEAD_READ if name in day_ahead]
    steps = day_ahead | {
        FMM: step(FMM_RUN, CLOCK, *read, *(name for name in earlier if name == EARLIER[FMM])),
        RTD: step(RTD_RUN, CLOCK, *read, FMM, *(name for name in earlier if name == EARLIER[RTD])),
    }
    if last:
        steps[REALTIME_SETTLEMENT.name] = step(REALTIME_SETTLEMENT, *day_ahead, FMM, RTD)
        steps[AUDIT.name] = step(AUDIT, *steps)
    return steps
