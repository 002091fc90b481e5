"""The case as RUC sees it."""

import polars as pl

from edam_core.case.derived.views import demand_forecasts, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.resources import RESOURCE_LIMITS, RESOURCES
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Kind
from edam_core.products import Product


def residual_case(case: Case) -> Case:
    """Virtual bids go, each load is firm at its forecast, and wind and solar reach theirs."""
    resources = case[RESOURCES].filter(~pl.col("kind").is_in(VIRTUAL_KINDS))
    is_load = pl.col("kind") == Kind.LOAD.value
    no_load = ~pl.col("resource").is_in(resources.filter(is_load)["resource"].implode())
    variable = resources.filter(pl.col("kind").is_in(VARIABLE_KINDS))
    available = (
        resource_limits(case)
        .join(variable, on="resource", how="semi", maintain_order="left")
        .select("resource", "interval_start", mw="max_mw")
    )
    forecasts = demand_forecasts(case).drop("interval")
    bids = case[ENERGY_BIDS].filter(no_load).join(variable, on="resource", how="anti")
    capacity = case.by_interval(CAPACITY_BIDS).drop("interval")
    inserted = available.with_columns(product=pl.lit(Product.RCU.value)).join(
        capacity, on=["resource", "product", "interval_start"], how="anti"
    )
    return case.with_tables(
        resources=resources.with_columns(
            min_mw=pl.when(~is_load).then("min_mw"), max_mw=pl.when(~is_load).then("max_mw")
        ),
        resource_limits=case[RESOURCE_LIMITS].filter(no_load),
        self_schedules=pl.concat([case[SELF_SCHEDULES].filter(no_load), forecasts], how="diagonal"),
        energy_bids=pl.concat(
            [bids, available.rename({"mw": "to_mw"}).with_columns(price=0.0)], how="diagonal"
        ),
        capacity_bids=pl.concat([capacity, inserted], how="diagonal"),
    )
