"""Bid cost recovery, and the pools that pay for it."""

import polars as pl

from edam.settlement.charges.capacity import reliability_pools
from edam.settlement.day import Day
from edam.settlement.lines import PLACE, bought_with, positive, total
from edam.settlement.positions import HOURS
from edam.settlement.recovery.bid_costs import CAN_RECOVER, market_energy_mw
from edam_core.products import Product


def recovery(market: str, day: Day) -> pl.DataFrame:
    return day.margins[market].recovery()


def ifm_pools(day: Day) -> pl.DataFrame:
    """The average rate is over the energy that the market chose to buy in the area."""
    supplied = positive(market_energy_mw()) * HOURS
    bought = day.positions.filter(CAN_RECOVER).group_by(PLACE).agg(quantity=total(supplied))
    return bought_with(day.ledger.cost("ifm_recovery"), bought)


def ruc_pools(day: Day) -> pl.DataFrame:
    """The average rate is over the same MW as that of RCU."""
    return bought_with(day.ledger.cost("ruc_recovery"), reliability_pools(Product.RCU, day))
