"""Corrective capacity is paid through the schedules that follow a contingency (DAME 4.2, 4.8)."""

from dataclasses import replace

import polars as pl

from edam.designs.common.tables import CORRECTIVE_CONSTRAINTS, CORRECTIVE_SCHEDULES, ENERGY
from edam.settlement.allocation import shared
from edam.settlement.catalog import Charges
from edam.settlement.charges import market_services
from edam.settlement.day import Day
from edam.settlement.ledger import Charge
from edam.settlement.lines import PARTY, pooled, priced
from edam.settlement.positions import HOURS, POSITION


def with_corrective(charges: Charges) -> Charges:
    """These charges, with those for corrective capacity."""
    return (
        *(
            replace(c, lines=_market_services) if c.name == "market_services" else c
            for c in charges
        ),
        Charge(
            "corrective_energy",
            "energy",
            "The corrective move x the contingency's price (DAME 4.2)",
            _moves,
        ),
        Charge(
            "energy_corrective_cost",
            "energy",
            "Post-corrective flow x the shadow price, to metered demand (DAME 4.8)",
            _congestion,
        ),
    )


def corrected(day: Day, schedule: str, mw: str) -> pl.DataFrame:
    """Lines that pay each contingency's price for a column of `corrective_schedules`."""
    rows = (
        day.result("ifm", CORRECTIVE_SCHEDULES)
        .filter(pl.col("price") != 0, schedule=schedule)
        .join(day.positions.select(*PARTY, "resource"), on=POSITION)
        .with_columns(reference="corrective_contingency")
    )
    return priced(rows, -pl.col(mw) * HOURS, pl.col("price"))


def _moves(day: Day) -> pl.DataFrame:
    return corrected(day, ENERGY, "move_mw")


def _congestion(day: Day) -> pl.DataFrame:
    limits = day.result("ifm", CORRECTIVE_CONSTRAINTS).filter(schedule=ENERGY)
    revenue = pl.col("shadow_price") * pl.col("energy_flow_mw") * HOURS
    return shared(pooled(limits, -revenue), day.metered_demand)


def _market_services(day: Day) -> pl.DataFrame:
    rate = day.case.settings.settlement.market_services_rate
    holders = day.positions.filter(rate > 0).with_columns(reference=pl.lit("corrective capacity"))
    corrective = priced(holders, (pl.col("ccu_mw") + pl.col("ccd_mw")) * HOURS, pl.lit(rate))
    return pl.concat([market_services.charge(day), corrective])
