"""Statements, and the funding of congestion revenue rights."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.pages.blocks import Listing, Panel, Plot, Series
from edam.analysis.view import SETTLEMENTS, RunView
from edam.analysis.wording import cell
from edam_core.results.crr_tables import CRR_FUNDING, CRR_PAYMENTS
from edam_core.results.settlement_tables import LINES

_ACCOUNTS_DRAWN = 16
_MARKETS = dict(zip(SETTLEMENTS, ("Day-ahead", "Real-time"), strict=True))


def settlement(view: RunView) -> Iterator[Panel]:
    amount = pl.col("amount")
    sums = pl.concat(
        view.table(name, LINES)
        .group_by("account", "charge")
        .agg(amount.sum())
        .with_columns(market=pl.lit(market))
        for name, market in _MARKETS.items()
    ).sort("account", "market", "charge")
    accounts = (
        sums.group_by("account")
        .agg("market", "charge", amounts=amount, total=amount.sum())
        .sort(-pl.col("total"), "account")
    )
    drawn = accounts.filter(
        pl.col("total").abs().rank("ordinal", descending=True) <= _ACCOUNTS_DRAWN
    )
    totals = drawn["total"].cast(pl.Float64)
    series = [
        Series("Pays", [total if total > 0 else None for total in totals], "bar", "#e98445"),
        Series("Is paid", [total if total < 0 else None for total in totals], "bar", "#3f86d4"),
    ]
    note = (
        f"The {drawn.height} largest of {accounts.height:,}." if len(drawn) < len(accounts) else ""
    )
    yield Panel.of(
        "Net amount by account", Plot(list(drawn["account"]), series, "$", "ranking"), note
    )
    statements = {
        account: Listing(
            ("Market", "Charge", "Amount, $"),
            [("Total", "", cell(total)), *zip(markets, charges, map(cell, amounts), strict=True)],
            labels=2,
        )
        for account, markets, charges, amounts, total in accounts.iter_rows()
    }
    yield Panel("Statement", statements, "A positive amount is a charge to the account.")


def rights(view: RunView) -> Iterator[Panel]:
    timeline, funding = view.timeline, view.table("crr", CRR_FUNDING)
    payments = view.table("crr", CRR_PAYMENTS)
    if payments.is_empty():
        return
    plot = timeline.plot(
        "$",
        *timeline.columns(funding, "bar", Paid=pl.sum("paid"), Shortfall=pl.sum("shortfall")),
        *timeline.columns(funding, "dashed", **{"Congestion revenue": pl.sum("revenue")}),
    )
    yield Panel.of("Funding by interval", plot, "Each limit pays rights only from its own revenue.")
    sums = {
        "Due, $": pl.sum("notional"),
        "Paid, $": pl.sum("paid"),
        "Short, $": pl.sum("shortfall"),
    }
    tables = {
        "By limit": funding.group_by(Limit="constraint").agg(
            pl.sum("revenue").alias("Revenue, $"), **sums
        ),
        "By holder": payments.group_by(Holder="holder").agg(**sums),
    }
    views = {n: Listing.of(t.sort(-pl.col("Due, $"), pl.first())) for n, t in tables.items()}
    yield Panel("Due and paid", views)
