"""How a settlement line came about."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import polars as pl

from edam.analysis.explain.asking import Part, interval_at, rows_about
from edam.analysis.pages.blocks import Listing
from edam.analysis.timeline import Timeline
from edam.analysis.view import PRICE_PARTS, SETTLEMENTS, RunView
from edam.analysis.wording import counted, dollars
from edam_core.results import crr_tables, market_tables, settlement_tables
from edam_core.schema import Table
from edam_core.usage import UsageError

_Line = Mapping[str, Any]


def explain_line(
    view: RunView, account: str, charge: str, time: str | None, subject: str | None
) -> Iterator[Part]:
    """The largest of the lines that match. `subject` is a line's resource or reference."""
    every = pl.concat(
        view.table(name, settlement_tables.LINES).with_columns(statement=pl.lit(name))
        for name in SETTLEMENTS
    ).with_columns(subject=pl.coalesce("resource", "reference"))
    if every.is_empty():
        raise UsageError("the run has no settlement lines")
    lines = rows_about(every, "account", account, "no line names the account")
    lines = rows_about(lines, "charge", charge, f"{account} has no charge")
    timeline = _timeline(view, every.filter(charge=charge))
    if subject is not None:
        lines = rows_about(lines, "subject", subject, f"{account} has no {charge} line about")
    if time is not None:
        lines = lines.filter(interval_start=interval_at(time, view.case.horizon, timeline))
        if lines.is_empty():
            raise UsageError(f"{account} has no {charge} line at {time}")
    line = lines.row(lines["amount"].abs().arg_max(), named=True)
    yield from _arithmetic(line, timeline.label_of(line["interval_start"]))
    if lines.height > 1:
        yield (
            f"It is the largest of {counted(lines.height, 'such line')}, which sum to "
            f"{dollars(lines['amount'].sum())}. Choose another with --at or --about."
        )
    if line["statement"] == "settlement":
        yield from _sources(view, line)
    yield from _other_side(every, line)


def _timeline(view: RunView, lines: pl.DataFrame) -> Timeline:
    """The intervals of a charge: the day-ahead ones, and any shorter ones in which it has lines."""
    starts = pl.concat([view.timeline.starts, lines["interval_start"]])
    return Timeline(starts.unique().sort(), view.timeline.time_zone)


def _arithmetic(line: _Line, clock: str) -> Iterator[Part]:
    verb = "is charged" if line["amount"] >= 0 else "is paid"
    about = f" for {line['subject']}" if line["subject"] else ""
    area = f" in {line['area']}" if line["area"] else ""
    yield (
        f"{line['account']} {verb} {dollars(abs(line['amount']))} as {line['charge']}{about}"
        f"{area} at {clock}."
    )
    yield f"Rule: {line['rule']}."
    yield f"{line['quantity']:,.4f} x {dollars(line['price'], 4)} = {dollars(line['amount'])}"


def _sources(view: RunView, line: _Line) -> Iterator[Part]:
    """The rows of other tables from which the quantity and the price were taken."""
    start: datetime = line["interval_start"]
    charge, resource, area = line["charge"], line["resource"], line["area"]

    def found(name: str, table: Table, **where: str | None) -> pl.DataFrame:
        matches = (pl.col(column).eq_missing(value) for column, value in where.items())
        return view.table(name, table).filter(*matches, interval_start=start)

    product = re.sub(r"_(award|no_pay)$", "", charge)
    own = pl.selectors.by_name(f"{product}_mw", f"{product}_price", require_all=False)
    node = view.resources.filter(pl.col("resource").eq_missing(resource))["node"].first()
    prices = found("ifm", market_tables.PRICES, node=str(node) if charge == "energy" else None)
    pool = re.sub(r"_tier_\d$", "", charge)
    shares = found("settlement", settlement_tables.DETERMINANTS, account=line["account"], area=area)
    recovery = view.table("settlement", settlement_tables.BID_COST_RECOVERY).filter(
        pl.col("resource").eq_missing(resource), pl.col("market") + "_recovery" == charge
    )
    limit = pl.lit(f"{line['reference']} ").str.contains(
        pl.format("{} {} ", "kind", "constraint"), literal=True
    )
    sources = {
        "Its schedule": found("ifm", market_tables.SCHEDULES, resource=resource).select(own),
        "Its reliability award": view.reliability.filter(
            pl.col("resource").eq_missing(resource), interval_start=start
        ).select(own),
        "Its node's price": prices.select("node", "lmp", *PRICE_PARTS),
        "The cost that is shared": found(
            "settlement", settlement_tables.COST_POOLS, area=area, pool=pool
        ).select("pool", "cost", "quantity", "average_rate"),
        "The account's quantities": shares.select(
            name for name in shares.columns if _is_named(name, line["rule"])
        ),
        "Its day": recovery.select("bid_cost", "revenue", "recovery"),
        "The limit's funds": found("crr", crr_tables.CRR_FUNDING)
        .filter(limit)
        .select("constraint", "shadow_price", "revenue", "notional", "shortfall"),
        "The transfer": found("ifm", market_tables.TRANSFERS, transfer=line["reference"]).select(
            "from_area", "to_area", "limit_mw", f"^{charge.removesuffix('_transfer_revenue')}_mw$"
        ),
    }
    for title, rows in sources.items():
        if rows.height and rows.width:
            yield f"{title}:"
            yield Listing.of(rows)


def _is_named(determinant: str, rule: str) -> bool:
    return determinant.endswith("_mwh") and (
        determinant in rule.split() or determinant.removesuffix("_mwh").replace("_", " ") in rule
    )


def _other_side(every: pl.DataFrame, line: _Line) -> Iterator[Part]:
    amount = pl.col("amount")
    family = every.filter(**{key: line[key] for key in ("statement", "family", "interval_start")})
    total = dollars(family["amount"].sum())
    yield f"With every account's {line['family']} lines in that interval, it sums to {total}:"
    yield Listing.of(
        family.group_by("charge", maintain_order=True).agg(
            charged=amount.filter(amount > 0).sum(), paid=-amount.filter(amount < 0).sum()
        )
    )
