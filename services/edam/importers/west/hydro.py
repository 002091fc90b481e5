"""Each area's hydro plants as one resource with a daily budget, and its stores of energy."""

from datetime import date

import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.imported import Tables
from edam.importers.west.fleet import BATTERY, HYDRO, PUMPED_HYDRO
from edam.importers.west.source import Source
from edam.importers.west.thermal import unit_ids
from edam_core.case.vocabulary import Kind

_SEGMENTS = 10
_LEVELS = ("min_mw", "mean_mw", "max_mw")


def hydro_tables(
    source: Source, generators: pl.DataFrame, day: date, areas: pl.DataFrame, assumed: Assumptions
) -> Tables:
    """`areas` has the day's `hours` and `load_ratio`."""
    low, mean, high = map(pl.col, _LEVELS)
    budget = mean * (1 + assumed["hydro_load_following"] * (pl.col("load_ratio") - 1))
    swing = assumed.by("hydro_swing_share", "area")
    pools = (
        _plants(source, generators, day)
        .group_by("area")
        .agg(pl.sum(*_LEVELS))
        .join(areas, on="area")
        .with_columns(mean_mw=budget.clip(low, high))
        .select(
            "area",
            resource=pl.format("{}_hydro", "area"),
            min_mw=(low * 10).floor() / 10,
            max_mw=(mean + swing * (high - mean)).round(1),
            capacity_limit_mw=high.round(1),
            mean_mw=mean,
            max_daily_mwh=(mean * pl.col("hours")).ceil(),
        )
        .filter(high > low)
        .sort("area")
    )
    step = pl.int_range(1, _SEGMENTS + 1, eager=True).alias("step").to_frame()
    reached = pl.col("step") / _SEGMENTS
    # The bid is 0 at the mean, so that no water is spilt while energy is worth anything.
    rise = (reached - 0.5 / _SEGMENTS) ** 2 - ((mean - low) / (high - low)) ** 2
    bids = pools.join(step, how="cross", maintain_order="left_right").select(
        "resource",
        to_mw=(low + reached * (high - low)).round(3),
        price=(assumed["hydro_peaking_price"] * rise).round(2),
    )
    return {
        # Capacity above the bid can still be held as reserve.
        "resources": pools.select(
            "resource",
            "min_mw",
            "max_daily_mwh",
            max_mw="capacity_limit_mw",
            node="area",
            fuel=pl.lit(HYDRO),
            must_run=True,
        ),
        "energy_bids": bids,
        "ghg_bids": pools.select("resource", "area", mw="max_mw"),
    }


def pumped_hydro_tables(
    source: Source, generators: pl.DataFrame, day: date, assumed: Assumptions
) -> Tables:
    """A plant that also has inflow is already in its area's hydro."""
    count = (pl.col("mw") / assumed.of("unit_mw", PUMPED_HYDRO)).round().clip(1).cast(pl.Int64)
    units = (
        generators.filter(technology=PUMPED_HYDRO)
        .join(source.hydro(day.year), on="plant_id", how="anti")
        .group_by("area", "plant")
        .agg(pl.sum("mw"))
        .filter(pl.col("mw") >= 1)
        .sort("area", "plant")
        .with_columns((pl.col("mw") / count).round(1), number=pl.int_ranges(count))
        .explode("number")
        .with_columns(plant=pl.format("{} pumps", "plant"))
        .with_columns(resource=unit_ids("plant"))
    )
    return {
        "resources": units.select(
            "resource",
            kind=pl.lit(Kind.PUMPED_HYDRO.value),
            node="area",
            fuel=pl.lit(PUMPED_HYDRO),
            max_mw="mw",
            max_daily_mwh=0.0,
            start_minutes=assumed.of("start_minutes", PUMPED_HYDRO),
        ),
        "pumps": units.select(
            "resource", pump_mw="mw", efficiency=assumed.of("round_trip_efficiency", PUMPED_HYDRO)
        ),
        "resource_costs": units.select(
            "resource", om_price=assumed.of("added_om_price", PUMPED_HYDRO)
        ),
    }


def battery_tables(generators: pl.DataFrame, assumed: Assumptions) -> Tables:
    """One battery for each area, which ends the day as full as it began."""
    hours = (pl.col("mwh") / pl.col("nameplate_mw")).fill_null(assumed["battery_hours"])
    units = (
        generators.filter(technology=BATTERY)
        .group_by("area")
        .agg(pl.sum("mw").round(1), mwh=hours.dot("mw").round(1))
        .filter(pl.col("mw") >= 1)
        .sort("area")
        .with_columns(resource=pl.format("{}_battery", "area"))
    )
    charge = pl.col("mwh") * assumed["battery_initial_charge"]
    wear = assumed.of("added_om_price", BATTERY)
    return {
        "resources": units.select(
            "resource",
            kind=pl.lit(Kind.STORAGE.value),
            node="area",
            fuel=pl.lit(BATTERY),
            min_mw=-pl.col("mw"),
            max_mw="mw",
        ),
        "storage": units.select(
            "resource",
            max_charge_mwh="mwh",
            initial_charge_mwh=charge,
            final_charge_mwh=charge,
            efficiency=assumed.of("round_trip_efficiency", BATTERY),
        ),
        "energy_bids": pl.concat(
            units.select("resource", to_mw=to_mw, price=price)
            for to_mw, price in ((0.0, 0.0), ("mw", wear))
        ),
    }


def _plants(source: Source, generators: pl.DataFrame, day: date) -> pl.DataFrame:
    """The week's levels. A plant with no series runs as the others do, for each MW of it."""
    weekly = source.hydro(day.year)
    week = min((day.timetuple().tm_yday - 1) // 7 + 1, weekly.select(pl.max("week")).item() or 0)
    listed = (
        generators.filter(technology=HYDRO).group_by("plant_id").agg(pl.first("area"), pl.sum("mw"))
    )
    mean = pl.col("mean_mw")
    # The series puts the Central Valley Project in WALC, and EIA has it right.
    known = (
        weekly.filter(week=week)
        .join(listed, on="plant_id", how="left", suffix="_eia")
        .select(
            "plant_id",
            mean,
            area=pl.coalesce("area_eia", "area"),
            min_mw=pl.min_horizontal("min_mw", mean),
            max_mw=pl.max_horizontal("max_mw", mean),
        )
    )
    shares = pl.sum(*_LEVELS) / pl.sum("max_mw")
    others = (
        listed.join(known, on="plant_id", how="anti")
        .join(known.group_by("area").agg(shares), on="area", how="left")
        .join(known.select(shares), how="cross")
        .select("area", *(pl.coalesce(name, f"{name}_right") * pl.col("mw") for name in _LEVELS))
    )
    return pl.concat([known, others], how="diagonal").fill_nan(0.0)
