"""Bid cost recovery, and the pools that pay for it."""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.bid_costs import CAN_RECOVER, RESOURCE_DAY, market_energy_mw
from edam.settlement.charges.capacity import reliability_pools
from edam.settlement.day import Day
from edam.settlement.lines import PLACE, positive, total
from edam.settlement.positions import HOURS
from edam_core.case.vocabulary import Product


def recovery(market: str, day: Day) -> pl.DataFrame:
    """The day's shortfall is paid in the intervals that made a loss, so they bear its cost."""
    margins = day.margins[market]
    payments = margins.shortfalls.with_columns(
        -pl.col("cents"), interval_start="day_start", residue=0.0
    )
    losses = margins.intervals.with_columns(quantity=pl.col("bid_cost") - pl.col("revenue"))
    return shared(payments, losses, RESOURCE_DAY)


def ifm_pools(day: Day) -> pl.DataFrame:
    """The average rate is over the energy that the market chose to buy in the area."""
    supplied = positive(market_energy_mw()) * HOURS
    bought = day.positions.filter(CAN_RECOVER).group_by(PLACE).agg(quantity=total(supplied))
    return _bought_with(day.ledger.cost("ifm_recovery"), bought)


def ruc_pools(day: Day) -> pl.DataFrame:
    """The average rate is over the same MW as that of RCU."""
    return _bought_with(day.ledger.cost("ruc_recovery"), reliability_pools(Product.RCU, day))


def _bought_with(costs: pl.DataFrame, bought: pl.DataFrame) -> pl.DataFrame:
    pools = costs.drop("quantity").join(bought.select(*PLACE, "quantity"), on=PLACE, how="left")
    return pools.with_columns(pl.col("quantity").fill_null(0.0))
