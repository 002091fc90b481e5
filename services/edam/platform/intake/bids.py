"""Judge bids against a day's reference data, with the same checks as a case on disk."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from pydantic import ValidationError

from edam.platform.intake.messages import BID_TABLES, Bid, BidVerdict
from edam.platform.intake.rows import frame_of, problems
from edam_core.case.checks.validation import case_faults
from edam_core.case.faults import Fault
from edam_core.case.model import Case
from edam_core.case.parsing.entries import Entries
from edam_core.case.source import Source
from edam_core.case.tables import CASE_TABLES, network
from edam_core.case.tables.resources import RESOURCES

# One answer for both, so that nobody learns which resources others have.
_NOT_YOURS = "this scheduling coordinator has no such resource"
_MOST_REASONS = 5
_REASON_LENGTH = 300
_NO_BEARING = set(network.TABLES) - {network.BUSES, network.AGGREGATION_POINTS}


@dataclass(frozen=True)
class Judgement:
    # One for each bid, in order.
    verdicts: list[BidVerdict]
    # The rows of the accepted bids.
    tables: dict[str, pl.DataFrame]


def judge(reference: Case, offers: Sequence[tuple[str, Any]]) -> Judgement:
    """`offers` pairs each bid, as it was sent, with the scheduling coordinator that sent it."""
    owners = dict(reference[RESOURCES].select("resource", "coordinator").iter_rows())
    names = [resource_of(sent) for _, sent in offers]
    reasons: dict[int, list[str]] = {}
    bids: dict[str, Bid] = {}
    positions: dict[str, int] = {}
    for position, (name, (sender, sent)) in enumerate(zip(names, offers, strict=True)):
        try:
            bid = Bid.model_validate(sent)
        except ValidationError as error:
            reasons[position] = [f"{_place(at)}: {text}" for at, text in problems(error)]
            continue
        if owners.get(name) != sender:
            reasons[position] = [_NOT_YOURS]
        elif name in bids:
            reasons[position] = ["the message already has a bid for this resource"]
        else:
            bids[name], positions[name] = bid, position
    tables = _tables_of(bids)
    broken = _broken_rules(reference, tables, list(bids))
    reasons |= {positions[name]: found for name, found in broken.items()}
    return Judgement(
        [_verdict(name, reasons.get(position, [])) for position, name in enumerate(names)],
        {name: rows.filter(~_is_among(list(broken))) for name, rows in tables.items()},
    )


def resource_of(sent: Any) -> str:
    return str(sent.get("resource", ""))[:100] if isinstance(sent, dict) else ""


def _tables_of(bids: Mapping[str, Bid]) -> dict[str, pl.DataFrame]:
    """In the order of the resources' ids, so that the order of arrival changes no result."""

    def rows(table: str) -> Iterator[dict[str, Any]]:
        for name in sorted(bids):
            yield from (vars(row) | {"resource": name} for row in getattr(bids[name], table))

    return {table.name: frame_of(table, rows(table.name)) for table in BID_TABLES}


def _broken_rules(
    reference: Case, tables: Mapping[str, pl.DataFrame], resources: list[str]
) -> dict[str, list[str]]:
    relevant = {
        name: rows.filter(_is_among(resources)) if "resource" in rows else rows
        for name, rows in reference.tables.items()
        if CASE_TABLES[name] not in _NO_BEARING
    }
    sources = {
        name: Source.in_memory(CASE_TABLES[name], rows)
        for name, rows in {**relevant, **tables}.items()
        if rows.height
    }
    reasons = defaultdict(list)
    for fault in case_faults(reference.header, Entries("header", {}), sources):
        # Faults elsewhere are the operator's, or come from having left other resources out.
        if fault.file in tables and fault.row is not None:
            owners = tables[fault.file]["resource"]
            name = owners[fault.row - 1]
            row_in_bid = fault.row - owners.search_sorted(name, side="left")
            reasons[name].append(str(Fault(fault.file, row_in_bid, fault.column, fault.message)))
    return reasons


def _is_among(resources: list[str]) -> pl.Expr:
    return pl.col("resource").is_in(pl.Series(resources, dtype=pl.String).implode())


def _place(at: tuple[int | str, ...]) -> str:
    match at:
        case (table, int(row), column):
            return f"{table}, row {row}, column {column}"
    return ".".join(map(str, at)) or "bid"


def _verdict(resource: str, reasons: list[str]) -> BidVerdict:
    shown = tuple(reason[:_REASON_LENGTH] for reason in reasons[:_MOST_REASONS])
    return BidVerdict(resource=resource, accepted=not reasons, reasons=shown)
