"""The operator's requests that start runs on a trading day."""

import asyncio
from collections.abc import Mapping

import polars as pl

from edam.platform.intake import plans
from edam.platform.intake.bids import judge
from edam.platform.intake.journal import Journal
from edam.platform.intake.lines import ADVISORY, MARKET, Lines
from edam.platform.intake.messages import (
    AboutRun,
    BidVerdict,
    CloseMonth,
    DayRun,
    EstimateRequirements,
    Resettle,
    RunDay,
)
from edam.platform.intake.runs import Runs
from edam.platform.intake.uploads import stored_bundle, table_from
from edam.platform.work.given import AUCTION, CASE, HISTORY, REPLACED, SETTLEMENT
from edam.requirements.history import HISTORY as HISTORY_TABLE
from edam.requirements.history import completed
from edam_core.case.checks.validation import validate
from edam_core.case.model import Case
from edam_core.case.tables.accounts import DERATES, METERS
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream import objects
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import RunState, Stored
from edam_core.results.crr_tables import AUCTION_LIMITS
from edam_core.schema import Table

_DROPPED_LISTED = 100


class DayRuns:
    def __init__(self, bus: Bus, journal: Journal, lines: Lines, runs: Runs) -> None:
        self._bus, self._journal, self._lines, self._runs = bus, journal, lines, runs

    async def advise(self, request: RunDay) -> DayRun:
        day, asked = request.day, plans.fingerprint(ADVISORY, request)
        if reply := await self._lines.repeated(day, ADVISORY, request.run, asked):
            return reply
        design = (await self._journal.opening(day)).design
        planned = await self._planned(request, asked, ADVISORY, plans.market_steps(design, ["rse"]))
        return await self._lines.join(ADVISORY, planned, behind=None)

    async def run(self, request: RunDay) -> DayRun:
        day, asked = request.day, plans.fingerprint(MARKET, request)
        design = (await self._journal.opening(day)).design
        before = await self._lines.states(day)
        if reply := await self._lines.repeated(day, MARKET, request.run, asked):
            return reply
        if await self._journal.gate(day) is None:
            raise RefusalError("conflict", "the gate is still open; close it first")
        if others := [state for state in before if state.status in ("running", "finished")]:
            raise RefusalError("conflict", f"the day already has run {others[0].run!r}")
        planned = await self._planned(request, asked, MARKET, plans.market_steps(design))
        return await self._lines.join(MARKET, planned, behind=before)

    async def resettle(self, request: Resettle) -> DayRun:
        day, asked = request.day, plans.fingerprint(request)
        before = await self._lines.states(day)
        if reply := await self._lines.repeated(day, MARKET, request.run, asked):
            return reply
        if running := [state for state in before if state.status == "running"]:
            raise RefusalError("conflict", f"run {running[0].run!r} has to end first")
        earlier = await self._lines.published(day)
        case = await self._corrected(await self._case_of(earlier), request)
        given = {
            CASE: await stored_bundle(self._bus, Bundle.of_case(case)),
            REPLACED: earlier.objects[SETTLEMENT],
        }
        labels = {"kind": "resettlement", "design": earlier.design, "day": day}
        steps = plans.resettlement_steps(earlier)
        state = plans.new_state(request.run, asked, case.header, given, steps, **labels)
        return await self._lines.join(MARKET, DayRun(state=state), behind=before)

    async def resume(self, request: AboutRun) -> RunState:
        """A run that a later one has replaced stays ended, or its day would have two results."""
        state = await self._runs.status(request)
        if state.day and state.kind != ADVISORY and state.status != "finished":
            latest = await self._lines.latest(state.day)
            if latest and latest.run != state.run:
                raise RefusalError("conflict", f"run {latest.run!r} has replaced it")
        return await self._runs.resume(state)

    async def estimate_requirements(self, request: EstimateRequirements) -> RunState:
        asked = plans.fingerprint(request)
        if state := await self._runs.repeated(request.run, asked):
            return state
        case, _ = await self._assembled(request.day)
        history = await table_from(
            self._bus, request.history, HISTORY_TABLE, case.header.time_zone, case.header.files
        )
        given = {
            CASE: await stored_bundle(self._bus, Bundle.of_case(case)),
            HISTORY: await self._stored_table(HISTORY_TABLE, completed(history)),
        }
        steps = plans.requirements_steps()
        state = plans.new_state(request.run, asked, case.header, given, steps, kind="requirements")
        return await self._runs.start(state)

    async def close_month(self, request: CloseMonth) -> RunState:
        asked = plans.fingerprint(request)
        if state := await self._runs.repeated(request.run, asked):
            return state
        days = [await self._lines.published(day) for day in request.days]
        header = (await self._journal.opening(request.days[0])).header
        given = plans.month_inputs(days)
        if request.auction:
            limits = await table_from(
                self._bus, request.auction, AUCTION_LIMITS, header.time_zone, header.files
            )
            given[AUCTION] = await self._stored_table(AUCTION_LIMITS, limits)
        labels = {"kind": "crr_close", "design": days[0].design}
        steps = plans.month_steps(given)
        return await self._runs.start(
            plans.new_state(request.run, asked, header, given, steps, **labels)
        )

    async def _planned(self, request: RunDay, asked: str, kind: str, steps: plans.Steps) -> DayRun:
        case, dropped = await self._assembled(request.day)
        design = (await self._journal.opening(request.day)).design
        given = {CASE: await stored_bundle(self._bus, Bundle.of_case(case))}
        labels = {"kind": kind, "design": design, "day": request.day}
        state = plans.new_state(request.run, asked, case.header, given, steps, **labels)
        listed = tuple(dropped[:_DROPPED_LISTED])
        return DayRun(state=state, dropped=listed, dropped_count=len(dropped))

    async def _assembled(self, day: str) -> tuple[Case, list[BidVerdict]]:
        """The day as a valid case, and the bids that no longer fit its reference data."""
        reference = await self._journal.reference(day)
        offers = [(sender, bid) for (sender, _), bid in (await self._journal.bids(day)).items()]
        judgement = await asyncio.to_thread(judge, reference, offers)
        case = await _validated(reference, judgement.tables)
        return case, [verdict for verdict in judgement.verdicts if not verdict.accepted]

    async def _corrected(self, case: Case, request: Resettle) -> Case:
        tables = {
            table.name: await table_from(self._bus, source, table, case.horizon, case.header.files)
            for table, source in ((METERS, request.meters), (DERATES, request.derates))
            if source
        }
        if not tables:
            raise RefusalError("invalid", "give meters, derates or both")
        if METERS.name in tables and tables[METERS.name].is_empty():
            raise RefusalError("invalid", "the meter data has no rows")
        return await _validated(case, tables)

    async def _case_of(self, state: RunState) -> Case:
        return (await objects.get_bundle(self._bus, state.given[CASE])).as_case()

    async def _stored_table(self, table: Table, frame: pl.DataFrame) -> Stored:
        return await stored_bundle(self._bus, Bundle(tables={table.name: frame}))


async def _validated(case: Case, tables: Mapping[str, pl.DataFrame]) -> Case:
    whole = case.with_tables(**tables)
    await asyncio.to_thread(validate, whole)
    return whole
