"""The operator's charge for clearing capacity bids (Straw 4.8)."""

import polars as pl

from edam.settlement.day import Day
from edam.settlement.lines import NO_LINES, as_lines, priced
from edam.settlement.positions import HOURS
from edam_core.products import DAY_AHEAD_PRODUCTS
from edam_core.results.settlement_tables import OPERATOR_ACCOUNT


def charge(day: Day) -> pl.DataFrame:
    rate = day.case.settings.settlement.market_services_rate
    awarded = pl.sum_horizontal(f"{product}_mw" for product in DAY_AHEAD_PRODUCTS)
    return priced(day.positions, awarded * HOURS, pl.lit(rate)) if rate else NO_LINES


def revenue(day: Day) -> pl.DataFrame:
    return as_lines(
        day.ledger.cost("market_services").with_columns(
            account=pl.lit(OPERATOR_ACCOUNT), price=pl.col("cents") / 100 / pl.col("quantity")
        )
    )
