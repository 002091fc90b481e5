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
from edam_core.case.vocabulary import COMMITTABLE_KINDS, DEMAND_KINDS, Kind

# A unit with less than its minimum load available is on outage.
BELOW_MINIMUM_LOAD = (pl.col("max_mw") >= 0) & (pl.col("max_mw") < pl.col("min_mw") - 1e-6)
# A plant's IFM schedule passes to the configuration that RUC leaves it `online` in.
CARRIED_MW = (
    pl.when(pl.col("plant").is_null() | pl.col("online").is_null())
    .then("energy_mw")
    .otherwise(pl.col("energy_mw").sum().over("plant", "interval_start") * pl.col("online"))
)
_STATED_ONLINE = pl.coalesce("initial_online", pl.col("initial_mw") > 0)


def with_presumed_state(resources: pl.DataFrame, forced: pl.Expr) -> pl.DataFrame:
    """A unit that is `forced` online in the first interval, and gives no state, was online."""
    plant_online = _STATED_ONLINE.any().over(pl.coalesce("plant", "resource"))
    presumed = forced & pl.col("kind").is_in(COMMITTABLE_KINDS) & _STATED_ONLINE.is_null()
    state = pl.when(presumed & ~plant_online).then(True).otherwise("initial_online")
    return resources.with_columns(initial_online=state)


def node_buses(case: Case) -> pl.DataFrame:
    """`node, bus, weight, area, ghg_area`: each bus as its own node, then aggregation points."""
    own = case[BUSES].select(node="bus", bus="bus", weight=1.0)
    aggregated = case[AGGREGATION_POINTS].with_columns(
        pl.col("weight") / pl.col("weight").sum().over("node")
    )
    places = case[BUSES].select("bus", "area", "ghg_area")
    return pl.concat([own, aggregated]).join(places, on="bus", maintain_order="left")


def placed_resources(case: Case) -> pl.DataFrame:
    """`resources` with `area`, `plant`, and `direction`: 1 if its MW are injected, else -1.

    A blank `initial_online` is filled in where the unit is presumed to have been online.
    """
    areas = node_buses(case).unique("node", keep="first").select("node", "area")
    plants = case[CONFIGURATIONS].select("resource", "plant")
    placed = (
        case[RESOURCES]
        .join(areas, on="node", maintain_order="left")
        .join(plants, on="resource", how="left", maintain_order="left")
        .with_columns(direction=pl.when(pl.col("kind").is_in(DEMAND_KINDS)).then(-1).otherwise(1))
    )
    blank = placed.filter(_STATED_ONLINE.is_null(), pl.col("kind").is_in(COMMITTABLE_KINDS))
    if blank.is_empty():
        return placed
    scheduled = case.by_interval(SELF_SCHEDULES).filter(pl.col("mw") > 0, interval=0)["resource"]
    forced = pl.col("must_run") | pl.col("resource").is_in(scheduled.implode())
    if not blank.select(forced.any()).item():
        return placed
    out = resource_limits(case).filter(interval=0, max_mw=0)["resource"]
    return with_presumed_state(placed, forced & ~pl.col("resource").is_in(out.implode()))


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
        .with_columns(max_mw=pl.when(BELOW_MINIMUM_LOAD).then(0.0).otherwise("max_mw"))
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
