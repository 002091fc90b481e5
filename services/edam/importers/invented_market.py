"""The parts of a market that test systems lack, each made up by one repeatable rule."""

from string import ascii_uppercase

import polars as pl

from edam.importers.imported import Tables
from edam_core.case.vocabulary import Kind

PORTFOLIOS = 6
CRR_SOURCES = 3
CRR_SHARE_OF_CAPACITY = 0.3
INITIAL_MARGIN = 1.15
# How far off a day-ahead forecast can be, for each MW of it.
_FORECAST_ERROR = {"load_mw": 0.02, "solar_mw": 0.08, "wind_mw": 0.12}

UTILITY = "UTILITY_" + pl.col("area")
LOAD_POINT = "LAP_" + pl.col("area")
UNCERTAINTY_MW = pl.sum_horizontal(pl.col(name) * error for name, error in _FORECAST_ERROR.items())
# Rounded down, so that the two never sum to more than 1.
UNCERTAINTY_SHARES = {
    f"{kind}_share": (1000 * pl.col(f"{kind}_mw") * _FORECAST_ERROR[f"{kind}_mw"] / UNCERTAINTY_MW)
    .fill_nan(0.0)
    .floor()
    / 1000
    for kind in ("solar", "wind")
}


def area_loads(bus_loads: pl.DataFrame, schedules: pl.DataFrame) -> Tables:
    """One utility load per area, at an aggregation point of its buses.

    `bus_loads` has `bus, area, mw`; `schedules` has `area, interval_start, mw`.
    """
    load = "LOAD_" + pl.col("area")
    loaded = bus_loads.filter(pl.col("mw") > 0)
    areas = loaded.select("area").unique(maintain_order=True)
    return {
        "aggregation_points": loaded.select("bus", node=LOAD_POINT, weight="mw"),
        "resources": areas.select(
            resource=load, kind=pl.lit(Kind.LOAD.value), node=LOAD_POINT, coordinator=UTILITY
        ),
        "self_schedules": schedules.select("interval_start", "mw", resource=load),
        "coordinators": areas.select(coordinator=UTILITY),
    }


def owners(units: pl.DataFrame) -> pl.DataFrame:
    """The units with `coordinator` and `portfolio`, from their `node` and `area`.

    Buses are dealt in turn to the portfolios, each of which has a coordinator in every area.
    """
    turn = (pl.col("node").rank("dense").over("area") - 1) % PORTFOLIOS
    portfolio = "MERCHANT_" + turn.replace_strict(dict(enumerate(ascii_uppercase)))
    return units.with_columns(portfolio=portfolio).with_columns(
        coordinator=pl.format("{}_{}", "portfolio", "area")
    )


def coordinators(owned: pl.DataFrame) -> pl.DataFrame:
    return owned.select("coordinator", "portfolio").unique().sort("coordinator")


def crrs(units: pl.DataFrame, sources: int = CRR_SOURCES) -> pl.DataFrame:
    """Rights from each area's largest generating buses to its load, held by its utility.

    They are options where most of the bus's capacity is wind, and otherwise obligations.
    """
    wind_mw = pl.col("max_mw").filter(pl.col("kind") == Kind.WIND.value).sum()
    return (
        units.group_by("area", "node")
        .agg(pl.col("max_mw").sum(), windy=wind_mw > pl.col("max_mw").sum() / 2)
        .sort("area", pl.col("max_mw").round(3), "node", descending=[False, True, False])
        .filter(pl.int_range(pl.len()).over("area") < sources)
        .select(
            crr="CRR_" + pl.col("node"),
            holder=UTILITY,
            source="node",
            sink=LOAD_POINT,
            mw=(CRR_SHARE_OF_CAPACITY * pl.col("max_mw")).round(1),
            hedge=pl.when("windy").then(pl.lit("option")).otherwise(pl.lit("obligation")),
        )
    )


def ties(lines: pl.DataFrame, buses: pl.DataFrame) -> pl.DataFrame:
    """The lines between areas, once in each direction, with `from_area` and `to_area`."""
    for end in ("from", "to"):
        areas = buses.select(pl.col("bus", "area").name.prefix(f"{end}_"))
        lines = lines.join(areas, on=f"{end}_bus", maintain_order="left")
    forward = lines.filter(pl.col("from_area") != pl.col("to_area"))
    return pl.concat([forward, forward.with_columns(from_area="to_area", to_area="from_area")])


def initial_conditions(units: pl.DataFrame, net_load: pl.DataFrame) -> pl.DataFrame:
    """`resource, initial_online, initial_mw` for a day that has no day before it.

    In each area, must-run units and then the cheapest are online until they cover its first
    net load with a margin. They meet that load at one common share of their ranges.
    `units` has `resource, area, min_mw, max_mw, must_run, average_cost`; `net_load` has
    `area, net_load_mw`.
    """

    def online_total(column: str) -> pl.Expr:
        return (pl.col(column) * pl.col("initial_online")).sum().over("area")

    cheaper_mw = (pl.col("max_mw").cum_sum() - pl.col("max_mw")).over("area")
    floor, ceiling = online_total("min_mw"), online_total("max_mw")
    share = ((pl.col("net_load_mw") - floor) / (ceiling - floor)).fill_nan(0.0).clip(0, 1)
    output = (pl.col("min_mw") + share * (pl.col("max_mw") - pl.col("min_mw"))).round(1)
    return (
        units.join(net_load, on="area")
        .sort(~pl.col("must_run"), "average_cost", "resource")
        .with_columns(
            initial_online=pl.col("must_run")
            | (cheaper_mw < INITIAL_MARGIN * pl.col("net_load_mw"))
        )
        .select(
            "resource",
            "initial_online",
            initial_mw=output.clip("min_mw", "max_mw") * pl.col("initial_online"),
        )
    )
