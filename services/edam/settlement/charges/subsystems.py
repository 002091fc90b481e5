"""The elections of metered subsystems that move money (Straw 4.11)."""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.day import Day
from edam.settlement.lines import PARTY, positive, priced, ratio, total
from edam.settlement.positions import ENERGY_MW, HOURS
from edam.settlement.recovery.bid_costs import market_energy_mw


def netting(day: Day) -> pl.DataFrame:
    """Undo the price difference on what a subsystem supplies to itself.

    That leaves its net demand at its loads' average price, or its net supply at its supply's.
    """
    supply, demand = positive(ENERGY_MW) * HOURS, positive(-ENERGY_MW) * HOURS
    price = pl.col("energy_price")
    sides = (
        day.positions.filter("net_settlement")
        .group_by(*PARTY, reference="subsystem")
        .agg(
            netted=pl.min_horizontal(total(supply), total(demand)),
            supply_price=ratio(total(supply * price), total(supply)),
            demand_price=ratio(total(demand * price), total(demand)),
        )
    )
    return priced(sides, -pl.col("netted"), pl.col("demand_price") - pl.col("supply_price"))


def netting_offset(day: Day) -> pl.DataFrame:
    return shared(day.ledger.cost("subsystem_netting"), day.metered_demand)


def emission_payment(day: Day) -> pl.DataFrame:
    emitters = day.positions.filter(pl.col("charges_emissions") & (pl.col("emission_cost") > 0))
    return priced(emitters, -positive(market_energy_mw()) * HOURS, pl.col("emission_cost"))


def emission_cost(day: Day) -> pl.DataFrame:
    return shared(day.ledger.cost("emission_payment"), day.weights("gross_demand_mwh"))
