"""Real-time bid cost recovery, and the day-ahead recovery that it takes back.

The IFM's account stands apart, but for commitment costs that were never borne. RUC's is netted
with real time's, which pays for the energy of the units that RUC committed (Straw 4.8).
"""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import PLACE, bought_with, positive, total
from edam.settlement.positions import HOURS
from edam.settlement.realtime.books import RealTimeBooks
from edam.settlement.recovery.bid_costs import CAN_RECOVER, RESOURCE_DAY
from edam_core.money import cents, from_money
from edam_core.results.settlement_tables import BID_COST_RECOVERY

_LOSS, _AVOIDED = pl.col("bid_cost") - pl.col("revenue"), pl.col("avoided")
_FROM_IFM = pl.min_horizontal(cents(_AVOIDED).clip(lower_bound=0), "ifm")
_SHORTFALL = cents(_LOSS - _AVOIDED) + _FROM_IFM


def recovery(books: RealTimeBooks) -> pl.DataFrame:
    return _spread(books, -_SHORTFALL.clip(lower_bound=0), _LOSS)


def reversal(books: RealTimeBooks) -> pl.DataFrame:
    from_ruc = (-_SHORTFALL).clip(0, pl.col("ruc"))
    return _spread(books, _FROM_IFM + from_ruc, positive(_AVOIDED) + positive(-_LOSS))


def pools(books: RealTimeBooks) -> pl.DataFrame:
    """The average rate is over the energy that real time added to the area's schedules."""
    added = positive(pl.col("rtd_energy_mw") - pl.col("da_energy_mw")) * HOURS
    bought = books.positions.filter(CAN_RECOVER).group_by(PLACE).agg(quantity=total(added))
    return bought_with(books.ledger.cost("realtime_recovery", "recovery_reversal"), bought)


def _spread(books: RealTimeBooks, day_cents: pl.Expr, weight: pl.Expr) -> pl.DataFrame:
    """Lines that share each resource's amount for the day among its intervals."""
    intervals, market = books.margins.intervals, pl.col("market")
    paid = (
        books.markets.day_ahead.result("settlement", BID_COST_RECOVERY)
        .group_by("resource", day_start="interval_start")
        .agg(
            from_money(pl.col("recovery")).filter(market == name).sum().alias(name)
            for name in ("ifm", "ruc")
        )
    )
    days = (
        intervals.group_by(RESOURCE_DAY)
        .agg(total(pl.col("bid_cost", "revenue", "avoided")))
        .join(paid, on=("resource", "day_start"), how="left")
        .with_columns(pl.col("ifm", "ruc").fill_null(0))
        .with_columns(cents=day_cents, interval_start="day_start", residue=0.0)
    )
    return shared(days, intervals.with_columns(quantity=weight), RESOURCE_DAY)
