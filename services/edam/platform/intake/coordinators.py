"""Scheduling coordinators' requests. The broker vouches for the sender that the subject names."""

import asyncio

import polars as pl

from edam.platform.intake import plans
from edam.platform.intake.bids import judge
from edam.platform.intake.journal import BidsEntry, Journal
from edam.platform.intake.lines import ADVISORY, MARKET, Lines
from edam.platform.intake.messages import (
    PAGE_ROWS,
    AboutBid,
    BidVerdicts,
    GetResults,
    ResultsPage,
    StandingBid,
    SubmitBids,
)
from edam.platform.intake.rows import json_rows
from edam.platform.work.given import CASE
from edam_core.case.tables.resources import RESOURCES
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream import objects
from edam_core.messaging.monitoring import metrics
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Stored

# The tables that may be read, each with the column that says whose a row is; None if public.
READABLE = {
    "rse/sufficiency": None,
    "ifm/prices": None,
    "ruc/prices": None,
    "rse/must_offer": "resource",
    "ifm/generated_bids": "resource",
    "mpm_ifm/bids": "resource",
    "ifm/schedules": "resource",
    "ifm/ghg_attributions": "resource",
    "mpm_ruc/bids": "resource",
    "ruc/schedules": "resource",
    "ruc/obligations": "resource",
    "settlement/lines": "account",
    "settlement/statements": "account",
    "settlement/changes": "account",
}
_TABLES_CACHED = 8


class Coordinators:
    def __init__(self, bus: Bus, journal: Journal, lines: Lines) -> None:
        self._bus, self._journal, self._lines = bus, journal, lines
        self._tables: dict[tuple[str, str], pl.DataFrame] = {}
        for outcome in ("accepted", "rejected", "late"):
            metrics.BIDS.labels(outcome)

    async def submit_bids(self, request: SubmitBids, sender: str) -> BidVerdicts:
        reference = await self._journal.reference(request.day)
        offers = [(sender, bid) for bid in request.bids]
        verdicts = (await asyncio.to_thread(judge, reference, offers)).verdicts
        accepted = {
            v.resource: bid for v, bid in zip(verdicts, request.bids, strict=True) if v.accepted
        }
        entry = BidsEntry(coordinator=sender, bids=accepted)
        identity = plans.fingerprint(request.day, request.id, entry.encoded())
        if not await self._journal.add_bids(request.day, entry, identity):
            metrics.BIDS.labels("late").inc(len(verdicts))
            raise RefusalError("gate_closed", f"the gate of day {request.day!r} has closed")
        metrics.BIDS.labels("accepted").inc(len(accepted))
        metrics.BIDS.labels("rejected").inc(len(verdicts) - len(accepted))
        return BidVerdicts(bids=tuple(verdicts))

    async def show_bid(self, request: AboutBid, sender: str) -> StandingBid:
        reference = await self._journal.reference(request.day)
        bid = (await self._journal.bids(request.day, sender)).get((sender, request.resource))
        if bid is None:
            raise RefusalError("not_found", f"{sender!r} has no bid for {request.resource!r}")
        (verdict,) = (await asyncio.to_thread(judge, reference, [(sender, bid)])).verdicts
        return StandingBid(**dict(verdict), bid=bid)

    async def get_results(self, request: GetResults, sender: str) -> ResultsPage:
        if request.table not in READABLE:
            raise RefusalError("invalid", f"the table must be one of {', '.join(READABLE)}")
        state = await self._lines.published(request.day, ADVISORY if request.advisory else MARKET)
        step, _, table = request.table.partition("/")
        if step not in state.objects:
            raise RefusalError("not_found", f"run {state.run!r} has no {step} pass")
        rows = await self._table(state.objects[step], table)
        if READABLE[request.table] == "account":
            rows = rows.filter(account=sender)
        elif READABLE[request.table] == "resource":
            rows = rows.join(
                await self._resources(state.given[CASE], sender),
                on="resource",
                how="semi",
                maintain_order="left",
            )
        time_zone = (await self._journal.opening(request.day)).header.time_zone
        end = request.offset + PAGE_ROWS
        page = json_rows(rows.slice(request.offset, PAGE_ROWS), time_zone)
        return ResultsPage(run=state.run, rows=page, next_offset=end if end < rows.height else None)

    async def _resources(self, case: Stored, sender: str) -> pl.DataFrame:
        """The sender's resources in the case that was run."""
        return (await self._table(case, RESOURCES.name)).filter(coordinator=sender)

    async def _table(self, stored: Stored, name: str) -> pl.DataFrame:
        if (frame := self._tables.get((stored.key, name))) is None:
            frame = await asyncio.to_thread(_table_in, await objects.get(self._bus, stored), name)
            self._tables = dict(
                [*self._tables.items(), ((stored.key, name), frame)][-_TABLES_CACHED:]
            )
        return frame


def _table_in(data: bytes, name: str) -> pl.DataFrame:
    bundle = Bundle.unpacked(data)
    # As a case, which fills in the coordinators that it leaves implied.
    return bundle.as_case()[RESOURCES] if name == RESOURCES.name else bundle.tables[name]
