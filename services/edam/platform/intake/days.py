"""The operator's requests that set up a trading day."""

from edam.platform.intake import plans
from edam.platform.intake.journal import Journal, TableEntry
from edam.platform.intake.lines import Lines
from edam.platform.intake.messages import (
    BID_TABLES,
    AboutDay,
    DayStatus,
    OpenDay,
    PutTable,
    TableReceipt,
)
from edam.platform.intake.runs import brief
from edam.platform.intake.uploads import case_table, check_header, stored_bundle, table_from
from edam_core.case.model import Case
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import DayEvent


class Days:
    def __init__(self, bus: Bus, journal: Journal, lines: Lines) -> None:
        self._bus, self._journal, self._lines = bus, journal, lines

    async def open(self, request: OpenDay) -> DayStatus:
        check_header(request.header, self._bus.settings)
        plans.market_steps(request.design)
        if (await self._journal.open(request)).model_dump() != request.model_dump():
            raise RefusalError("conflict", f"day {request.day!r} was opened with another header")
        await self._announce(DayEvent(day=request.day, event="opened"))
        return await self.status(request)

    async def put_table(self, request: PutTable) -> TableReceipt:
        table = case_table(request.table)
        if table in BID_TABLES:
            raise RefusalError("invalid", f"{table.name} come from scheduling coordinators' bids")
        opening = await self._journal.opening(request.day)
        market = await self._lines.latest(request.day)
        if market and market.status in ("running", "finished"):
            raise RefusalError("conflict", f"run {market.run!r} has taken this day's tables")
        horizon = Case(opening.header, {}).horizon
        frame = await table_from(self._bus, request, table, horizon, opening.header.files)
        stored = await stored_bundle(self._bus, Bundle(tables={table.name: frame}))
        entry = TableEntry(table=table.name, rows=frame.height, stored=stored)
        identity = plans.fingerprint(request.day, request.id, table.name, stored.sha256)
        await self._journal.add_table(request.day, entry, identity)
        return TableReceipt(table=table.name, rows=frame.height)

    async def close_gate(self, request: AboutDay) -> DayStatus:
        await self._journal.opening(request.day)
        await self._journal.close_gate(request.day)
        await self._announce(DayEvent(day=request.day, event="gate_closed"))
        return await self.status(request)

    async def status(self, request: AboutDay) -> DayStatus:
        day = request.day
        opening = await self._journal.opening(day)
        return DayStatus(
            day=day,
            header=opening.header,
            design=opening.design,
            gate="closed" if await self._journal.gate(day) else "open",
            tables={name: entry.rows for name, entry in (await self._journal.tables(day)).items()},
            runs=tuple(map(brief, await self._lines.states(day))),
        )

    async def _announce(self, event: DayEvent) -> None:
        subject = subjects.day_events(subjects.token(event.day))
        await self._bus.store(subject, event, f"{event.day}/{event.event}")
