"""Ancillary services: what the FMM adds to the day-ahead awards, and what is lost of either."""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import QUANTITY_DECIMALS, positive, priced, total
from edam.settlement.positions import HOURS
from edam.settlement.realtime.books import RealTimeBooks
from edam_core.results.settlement_tables import LINES


def award(service: str, books: RealTimeBooks) -> pl.DataFrame:
    """Only what RTD could still hold is paid."""
    added = positive(pl.col(f"rtd_{service}_mw") - pl.col(f"da_{service}_mw"))
    return priced(books.positions, -added * HOURS, pl.col(f"fmm_{service}_price"))


def no_pay(service: str, books: RealTimeBooks) -> pl.DataFrame:
    """The day-ahead statement has already taken back what derates alone explain."""
    day_ahead = books.markets.day_ahead
    taken = (
        day_ahead.result("settlement", LINES)
        .filter(charge=f"{service}_no_pay")
        .join(day_ahead.case.horizon.frame, on="interval_start")
        .group_by("resource", hour="interval_start")
        .agg(taken_mw=total(pl.col("quantity") / HOURS))
    )
    rows = books.positions.join(taken, on=["resource", "hour"], how="left")
    paid = pl.col(f"da_{service}_mw") - pl.col("taken_mw").fill_null(0.0)
    lost = positive(paid - pl.col(f"rtd_{service}_mw")).round(QUANTITY_DECIMALS)
    return priced(rows, lost * HOURS, pl.col(f"da_{service}_price"))


def cost(service: str, books: RealTimeBooks) -> pl.DataFrame:
    pools = books.ledger.cost(f"fmm_{service}_award", f"realtime_{service}_no_pay")
    return shared(pools, books.metered_demand)
