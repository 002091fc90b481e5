"""The generators of RTS-GMLC, as resources and their bids."""

from itertools import accumulate
from typing import Any

import polars as pl

from edam.importers import invented_bids, invented_market
from edam.importers.cost_curves import CostCurves
from edam.importers.imported import Tables
from edam.importers.rts_gmlc.source import CURVE_POINTS, KINDS, THERMAL, Source, row_faults
from edam_core.case.faults import Fault, raise_any

_TONNES_PER_POUND = 0.00045359237
MUST_TAKE = ("HYDRO", "ROR", "RTPV")
_IDENTITY = ("resource", "kind", "node", "coordinator", "fuel")


def market_units(source: Source, buses: pl.DataFrame) -> pl.DataFrame:
    """The source's units, but for its condensers, with their kind, area and owner."""
    units = source.units.filter(pl.col("max_mw") > 0)
    places = buses.select("area", "ghg_area", node="bus")
    placed = units.join(places, on="node", maintain_order="left")
    return invented_market.owners(placed.with_columns(kind=pl.col("type").replace(KINDS)))


def thermal_tables(units: pl.DataFrame, net_load: pl.DataFrame, buses: pl.DataFrame) -> Tables:
    tonnes_per_mmbtu = pl.col("co2_pounds_per_mmbtu") * _TONNES_PER_POUND
    carbon_price = pl.col("ghg_area").is_not_null() * invented_bids.CARBON_PRICE
    units = units.filter(pl.col("type").is_in(THERMAL)).with_columns(
        # Inside the GHG area, allowances are a cost of burning fuel.
        fuel_price=pl.col("fuel_price") + carbon_price * tonnes_per_mmbtu,
        must_run=pl.col("type") == "NUCLEAR",
        start_minutes=pl.when(type="CT").then(invented_bids.QUICK_START_MINUTES),
    )
    points = _heat_points(units)
    curves = CostCurves.through(points)
    bent = units.filter(pl.col("resource").is_in(curves.not_convex().implode()))
    message = "the output points and incremental heat rates of {resource} must rise"
    raise_any(row_faults(bent, "gen.csv", None, message))
    starts = _starts(units)
    is_hottest = pl.col("resource").is_first_distinct()
    full_load = points.group_by("resource").agg(
        average_cost=(pl.col("cost") / pl.col("mw")).last(),
        heat_rate=(pl.col("mmbtu") / pl.col("mw")).last(),
    )
    units = (
        units.with_columns(min_load_cost=curves.cost_at(units, "min_mw").round(2))
        .join(starts.filter(is_hottest), on="resource", maintain_order="left")
        .join(full_load, on="resource", maintain_order="left")
        .with_columns(tonnes_per_mwh=pl.col("heat_rate") * tonnes_per_mmbtu)
    )
    resources = units.select(
        *_IDENTITY,
        *("min_mw", "max_mw", "must_run", "min_load_cost", "start_cost", "start_minutes"),
        *("min_up_hours", "min_down_hours"),
        ramp_up_mw_per_min="ramp_mw_per_min",
        ramp_down_mw_per_min="ramp_mw_per_min",
    ).join(
        invented_market.initial_conditions(units, net_load), on="resource", maintain_order="left"
    )
    bids = curves.bids(units).with_columns(pl.col("price").abs().round(2))
    return {
        "resources": invented_bids.with_reference_levels(resources),
        "start_tiers": starts.filter(~is_hottest),
        "energy_bids": bids,
        "default_bids": bids,
        "capacity_bids": invented_bids.capacity_bids(units.filter(~pl.col("must_run")), bids),
        "ghg_bids": invented_bids.ghg_bids(units, buses),
    }


def _heat_points(units: pl.DataFrame) -> pl.DataFrame:
    """`resource, mw, mmbtu, cost`. The first heat rate is an average, the others incremental."""
    points = (
        units.with_columns(
            share=pl.concat_list(f"share_{point}" for point in CURVE_POINTS),
            heat_rate=pl.concat_list(f"heat_rate_{point}" for point in CURVE_POINTS),
        )
        .explode("share", "heat_rate")
        .drop_nulls(["share", "heat_rate"])
        .with_columns(mw=(pl.col("share") * pl.col("max_mw")).round(3))
    )
    added_mw = pl.col("mw") - pl.col("mw").shift(fill_value=0.0)
    mmbtu = (added_mw * pl.col("heat_rate") / 1000).cum_sum().over("resource")
    cost = mmbtu * pl.col("fuel_price") + pl.col("mw") * pl.col("variable_cost")
    return points.select("resource", "mw", mmbtu=mmbtu, cost=cost)


def _starts(units: pl.DataFrame) -> pl.DataFrame:
    """`resource, offline_hours, start_cost`, from the hottest start that its down time allows.

    The source's start times are the hours offline from which a start is warm or cold.
    """
    tiers = pl.concat(
        units.select(
            "resource",
            offline_hours=pl.max_horizontal(offline_hours, "min_down_hours"),
            start_cost=pl.col(f"{tier}_mmbtu") * pl.col("fuel_price") + pl.col("other_start_cost"),
        )
        for tier, offline_hours in (("hot", 0.0), ("warm", "warm_hours"), ("cold", "cold_hours"))
    )
    return (
        tiers.sort("resource", "offline_hours", maintain_order=True)
        .with_columns(pl.col("start_cost").cum_max().over("resource").round(2))
        .unique(["resource", "offline_hours"], keep="last", maintain_order=True)
        .unique(["resource", "start_cost"], keep="first", maintain_order=True)
    )


def availability(source: Source, units: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """`resource, interval_start, mw` for each unit that follows a series."""
    followers = units.filter(~pl.col("type").is_in((*THERMAL, "STORAGE")))
    given = series.filter(parameter="PMax MW").select("interval_start", "mw", resource="object")
    plants = followers.filter(type="CSP").join(source.storage, on="resource", maintain_order="left")
    available = pl.concat([given, *(_solar_thermal(plant, series) for plant in plants.to_dicts())])
    unknown = available.join(followers, on="resource", how="anti")["resource"].unique()
    message = "{} has a series, but is not a hydro, solar or wind unit in gen.csv"
    without = followers.join(available, on="resource", how="anti")
    raise_any(
        [
            *(Fault("timeseries_pointers.csv", None, "Object", message.format(n)) for n in unknown),
            *row_faults(without, "gen.csv", "GEN UID", "{resource} has no day-ahead series"),
        ]
    )
    return available


def _solar_thermal(plant: dict[str, Any], series: pl.DataFrame) -> pl.DataFrame:
    """Hourly output of a solar thermal plant that stores only what its turbine cannot take."""

    def held(before: float, inflow: float) -> float:
        return min(max(before + inflow - plant["max_mw"], 0.0), 1000 * plant["max_gwh"])

    heat = series.filter(parameter="Natural_Inflow", object=plant["resource"])
    stock = list(accumulate(heat["mw"], held, initial=1000 * plant["initial_gwh"]))
    output = (pl.col("mw") + pl.Series(stock[:-1], dtype=pl.Float64)).clip(0, plant["max_mw"])
    return heat.select("interval_start", mw=output.round(3), resource="object")


def renewable_tables(units: pl.DataFrame, available: pl.DataFrame, buses: pl.DataFrame) -> Tables:
    units = units.filter(~pl.col("type").is_in((*THERMAL, "STORAGE"))).with_columns(
        min_mw=0.0, start_minutes=pl.lit(None, pl.Float64), tonnes_per_mwh=0.0
    )
    must_take = pl.col("type").is_in(MUST_TAKE)
    bids = units.filter(~must_take).select("resource", to_mw="max_mw", price="variable_cost")
    return {
        "resources": units.select(*_IDENTITY, "max_mw"),
        "resource_limits": available.rename({"mw": "max_mw"}),
        "self_schedules": available.filter(pl.col("mw") > 0).join(
            units.filter(must_take), on="resource", how="semi", maintain_order="left"
        ),
        "energy_bids": bids,
        "capacity_bids": invented_bids.capacity_bids(units, bids),
        "ghg_bids": invented_bids.ghg_bids(units.filter(pl.col("type") != "RTPV"), buses),
    }


def battery_tables(source: Source, units: pl.DataFrame) -> Tables:
    units = (
        units.filter(type="STORAGE")
        .join(source.storage, on="resource", how="left", maintain_order="left")
        .with_columns(min_mw=-pl.col("pump_mw"), start_minutes=pl.lit(None, pl.Float64))
    )
    bids = invented_bids.battery_bids(units)
    return {
        "resources": units.select(*_IDENTITY, "min_mw", "max_mw"),
        "storage": units.select(
            "resource",
            max_charge_mwh=1000 * pl.col("max_gwh"),
            initial_charge_mwh=1000 * pl.col("initial_gwh"),
            final_charge_mwh=1000 * pl.col("initial_gwh"),
            efficiency=pl.col("efficiency_percent") / 100,
        ),
        "energy_bids": bids,
        "capacity_bids": invented_bids.capacity_bids(units, bids),
    }
