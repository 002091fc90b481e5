"""A trading day as the messages that were accepted for it, in the order that the stream gave them.

That one order decides every race: a bid counts if, and only if, it stands before the gate's entry.
"""

import asyncio
from collections import OrderedDict
from typing import Any

import polars as pl

from edam.platform.intake.messages import DayRun, OpenDay
from edam_core.case.model import Case
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream import objects
from edam_core.messaging.jetstream.records import Entry, Log
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Message, Stored

_DAYS_CACHED = 8


class TableEntry(Message):
    table: str
    rows: int
    stored: Stored


class BidsEntry(Message):
    coordinator: str
    bids: dict[str, Any]
    """By resource, as they were sent."""


class GateEntry(Message):
    pass


class Journal:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._log = Log(bus, subjects.DAYS)
        self._references: OrderedDict[tuple[int, int], Case] = OrderedDict()
        self._loading = asyncio.Lock()

    async def open(self, request: OpenDay) -> OpenDay:
        """The day as it was first opened."""
        await self._log.append_after(0, _subject(request.day, "opened"), request)
        return await self.opening(request.day)

    async def opening(self, day: str) -> OpenDay:
        return (await self._opened(day)).value

    async def add_table(self, day: str, entry: TableEntry, identity: str) -> None:
        await self._bus.store(_subject(day, "tables"), entry, identity)

    async def tables(self, day: str) -> dict[str, TableEntry]:
        entries = self._log.entries(_subject(day, "tables"), TableEntry)
        return {entry.value.table: entry.value async for entry in entries}

    async def reference(self, day: str) -> Case:
        """The day's case without its bids. It need not be whole yet."""
        opened = await self._opened(day)
        latest = await self._log.last(_subject(day, "tables"), TableEntry)
        version = (opened.position, latest.position if latest else 0)
        async with self._loading:
            if version not in self._references:
                tables: dict[str, pl.DataFrame] = {}
                for entry in (await self.tables(day)).values():
                    tables |= (await objects.get_bundle(self._bus, entry.stored)).tables
                self._references[version] = Case.of(opened.value.header, tables)
                if len(self._references) > _DAYS_CACHED:
                    self._references.popitem(last=False)
            return self._references[version]

    async def add_bids(self, day: str, entry: BidsEntry, identity: str) -> bool:
        """Whether they came in time. A repeat keeps the position, and answer, of the first."""
        subject = _subject(day, "bids", subjects.token(entry.coordinator))
        position = await self._bus.store(subject, entry, identity)
        gate = await self.gate(day)
        return gate is None or position < gate

    async def bids(self, day: str, coordinator: str | None = None) -> dict[tuple[str, str], Any]:
        """The latest bid before the gate, by coordinator and resource."""
        sender = "*" if coordinator is None else subjects.token(coordinator)
        entries = [e async for e in self._log.entries(_subject(day, "bids", sender), BidsEntry)]
        gate = await self.gate(day)
        return {
            (entry.value.coordinator, resource): bid
            for entry in entries
            if gate is None or entry.position < gate
            for resource, bid in entry.value.bids.items()
        }

    async def close_gate(self, day: str) -> None:
        await self._log.append_after(0, _subject(day, "gate"), GateEntry())

    async def gate(self, day: str) -> int | None:
        entry = await self._log.last(_subject(day, "gate"), GateEntry)
        return entry.position if entry else None

    async def add_run(self, day: str, line: str, after: int, run: DayRun) -> bool:
        """Add to a line of runs, unless another has been added since position `after`."""
        return await self._log.append_after(after, _subject(day, "runs", line), run)

    async def runs(self, day: str, line: str) -> list[Entry[DayRun]]:
        return [entry async for entry in self._log.entries(_subject(day, "runs", line), DayRun)]

    async def _opened(self, day: str) -> Entry[OpenDay]:
        if (entry := await self._log.last(_subject(day, "opened"), OpenDay)) is None:
            raise RefusalError("not_found", f"no day {day!r} has been opened")
        return entry


def _subject(day: str, *entry: str) -> str:
    return subjects.journal(subjects.token(day), *entry)
