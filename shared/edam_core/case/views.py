"""Joins of case tables that many readers need."""

import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables.areas import DEMAND_FORECASTS
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import (
    CONFIGURATIONS,
    LIMIT_COLUMNS,
    RESOURCE_LIMITS,
    RESOURCES,
)
from edam_core.case.vocabulary import DEMAND_KINDS, Kind


def node_buses(case: Case) -> pl.DataFrame:
    """`node, bus, weight, area, ghg_area`: each bus as its own node, then aggregation points."""
    own = case[BUSES].select(node="bus", bus="bus", weight=1.0)
    aggregated = case[AGGREGATION_POINTS].with_columns(
        pl.col("weight") / pl.col("weight").sum().over("node")
    )
    places = case[BUSES].select("bus", "area", "ghg_area")
    return pl.concat([own, aggregated]).join(places, on="bus", maintain_order="left")


def placed_resources(case: Case) -> pl.DataFrame:
    """`resources` with `area`, `plant`, and `direction`: 1 if its MW are injected, else -1."""
    areas = node_buses(case).unique("node", keep="first").select("node", "area")
    plants = case[CONFIGURATIONS].select("resource", "plant")
    return (
        case[RESOURCES]
        .join(areas, on="node", maintain_order="left")
        .join(plants, on="resource", how="left", maintain_order="left")
        .with_columns(direction=pl.when(pl.col("kind").is_in(DEMAND_KINDS)).then(-1).otherwise(1))
    )


def resource_limits(case: Case) -> pl.DataFrame:
    """The columns of `resource_limits`, and `interval`, for every resource in every interval."""
    changes = case.by_interval(RESOURCE_LIMITS).drop("interval_start")
    return (
        case[RESOURCES]
        .select("resource", *LIMIT_COLUMNS)
        .join(case.horizon.frame.drop("hours"), how="cross", maintain_order="left_right")
        .join(changes, on=["resource", "interval"], how="left", maintain_order="left")
        .select(
            "resource",
            "interval",
            "interval_start",
            *(pl.coalesce(f"{name}_right", name).alias(name) for name in LIMIT_COLUMNS),
        )
    )


def demand_forecasts(case: Case) -> pl.DataFrame:
    """`resource, interval, interval_start, mw` for every load in every interval."""
    keys = ["resource", "interval"]
    forecast = case.by_interval(DEMAND_FORECASTS).select(*keys, forecast="mw")
    scheduled = case.by_interval(SELF_SCHEDULES).select(*keys, scheduled="mw")
    return (
        case[RESOURCES]
        .filter(kind=Kind.LOAD.value)
        .select("resource")
        .join(case.horizon.frame, how="cross", maintain_order="left_right")
        .join(forecast, on=keys, how="left", maintain_order="left")
        .join(scheduled, on=keys, how="left", maintain_order="left")
        .select(*keys, "interval_start", mw=pl.coalesce("forecast", "scheduled", 0.0))
    )
