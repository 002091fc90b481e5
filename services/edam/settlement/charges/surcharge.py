"""The surcharge on an area that fails the resource sufficiency evaluation."""

from typing import Literal

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.day import Day
from edam.settlement.lines import AREAS_OWN_ACCOUNT, NO_LINES, PLACE, positive, priced
from edam.settlement.positions import HOURS, IS_LOAD, day_starts
from edam_core.case.derived.membership import is_outsider
from edam_core.case.tables.accounts import SURCHARGE_PRICES
from edam_core.case.tables.network import BUSES
from edam_core.results.market_tables import BALANCES, PRICES, SUFFICIENCY

Direction = Literal["up", "down"]

# A shortfall that is at a threshold but for the solver's tolerance has not passed it.
_NOISE_MW = 1e-4


def surcharge(way: Direction, day: Day) -> pl.DataFrame:
    settings = day.case.settings.settlement
    shortfall = pl.col(f"{way}_shortfall_mw")
    requirement = pl.col("iru_requirement_mw" if way == "up" else "ird_requirement_mw")
    severe = shortfall > settings.severe_shortfall_share * requirement + _NOISE_MW
    multiplier = (
        pl.when(severe)
        .then(settings.severe_surcharge_multiplier)
        .otherwise(settings.surcharge_multiplier)
    )
    tolerance = settings.surcharge_tolerance_mw + _NOISE_MW
    failures = day.result("rse", SUFFICIENCY).filter(shortfall > tolerance, ~is_outsider(day.case))
    if failures.is_empty():
        return NO_LINES
    rows = _with_reference_prices(day, failures).with_columns(account=AREAS_OWN_ACCOUNT)
    return priced(rows, shortfall * HOURS, multiplier * pl.col("reference_price"))


def surcharge_revenue(way: Direction, day: Day) -> pl.DataFrame:
    """Each failing area's surcharge goes to the areas that passed and leaned its way."""
    helped = pl.col("net_export_mw") * (1 if way == "up" else -1)
    helpers = (
        day.result("rse", SUFFICIENCY)
        .filter(f"passed_{way}", ~is_outsider(day.case))
        .join(day.result("ifm", BALANCES), on=PLACE)
        .select(*PLACE, account=AREAS_OWN_ACCOUNT, quantity=helped * HOURS)
    )
    pools = day.ledger.cost(f"rse_{way}_surcharge").with_columns(reference="area")
    return shared(pools, helpers, on=["interval_start"])


def _with_reference_prices(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    """The price given, else the day's highest at the area's loads, or its buses if it has none."""
    area_day, starts = ("day_start", "area"), day_starts(day.case)
    given = day.case.by_interval(SURCHARGE_PRICES).select(*PLACE, given="price")
    loads = day.positions.filter(IS_LOAD).group_by(area_day).agg(load=pl.col("energy_price").max())
    buses = (
        day.result("ifm", PRICES)
        .join(day.case[BUSES].select("area", node="bus"), on="node")
        .join(starts, on="interval_start")
        .group_by(area_day)
        .agg(bus=pl.col("lmp").max())
    )
    return (
        rows.join(starts, on="interval_start")
        .join(given, on=PLACE, how="left")
        .join(loads, on=area_day, how="left")
        .join(buses, on=area_day, how="left")
        .with_columns(reference_price=positive(pl.coalesce("given", "load", "bus")))
    )
