"""The settlement pass."""

from collections.abc import Iterable

import polars as pl

from edam.settlement.catalog import CHARGES, TWO_TIER_COSTS, Charges
from edam.settlement.day import Day
from edam.settlement.history import basis_of, with_statement
from edam.settlement.notes import notes
from edam.settlement.tiers import TwoTiers
from edam_core.case.model import Case
from edam_core.money import to_money
from edam_core.results.passes import Earlier, PassResult, Progress, Summary
from edam_core.results.settlement_tables import BID_COST_RECOVERY, COST_POOLS, DETERMINANTS, LINES
from edam_core.schema import Table


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    """Settle the day. If `earlier` holds a settlement, this one is its recalculation."""
    return settle(Day(case, earlier), CHARGES, TWO_TIER_COSTS, progress)


def settle(
    day: Day, charges: Charges, costs: Iterable[TwoTiers[Day]], progress: Progress
) -> PassResult:
    for charge in charges:
        progress(charge.name, None)
        day.ledger.post(charge, day)
    progress("statements", None)
    lines = day.ledger.close(day.metered_demand)
    history = with_statement(lines, basis_of(day.case), day.earlier.get("settlement"))
    workings = {
        DETERMINANTS: day.determinants,
        COST_POOLS: pl.concat(cost.table(day) for cost in costs),
        BID_COST_RECOVERY: _recoveries(day),
    }
    tables = {LINES: lines, **history, **{t: _sorted(t, rows) for t, rows in workings.items()}}
    return PassResult.of(Summary(notes=tuple(notes(day))), tables)


def _recoveries(day: Day) -> pl.DataFrame:
    shortfalls = pl.concat(
        margins.shortfalls.with_columns(market=pl.lit(market), recovery=to_money(pl.col("cents")))
        for market, margins in day.margins.items()
    )
    return shortfalls.rename({"day_start": "interval_start"}).drop("cents")


def _sorted(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort("interval_start", *table.key)
