"""Thermal units, with WECC's heat rates, run times and start costs."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.imported import Tables
from edam.importers.west.fleet import COAL, COMBINED_CYCLE, OIL, THERMAL
from edam.importers.west.source import CURVE_STEPS
from edam_core.case.faults import file_error

# What WECC's record says of a generator, for each MW of it where that makes sense.
_COSTS = ("min_load_mmbtu", "start_mmbtu", "start_om")
_PER_MW = (*_COSTS, "ramp_mw_per_min")
_HALVES = ("low", "high")
_RUN_TIMES = ("min_up_hours", "min_down_hours")
_TRAITS = (*_PER_MW, *_RUN_TIMES, "min_share", "low_rate", "high_rate", "om_price")
_FUEL = pl.col("technology").replace_strict({COAL: "coal", OIL: "oil"}, default="gas")
_MW = pl.col("max_mw")
_RANGE = 1 - pl.col("min_share")
_FULL_LOAD_RATE = pl.col("min_load_mmbtu") + _RANGE * pl.mean_horizontal("low_rate", "high_rate")


def thermal_units(generators: pl.DataFrame, assumed: Assumptions) -> tuple[pl.DataFrame, str]:
    """A row for each unit, and a note on how much of the fleet has a record of its own."""
    thermal = generators.filter(pl.col("technology").is_in(THERMAL))
    described = _with_typical_traits(_with_traits(thermal), assumed["heat_rate_tolerance"])
    recorded = described.select(pl.col("mw").dot("recorded") / pl.sum("mw")).item() or 0.0
    note = (
        f"{recorded:.0%} of thermal capacity has WECC's data; the rest has its technology's median."
    )
    return _units(described, assumed), note


def thermal_tables(units: pl.DataFrame, assumed: Assumptions) -> Tables:
    """A pool of small plants has no commitment, and burns fuel at its full-load rate."""
    committed, ramp = ~pl.col("pooled"), (pl.col("ramp_mw_per_min") * _MW).round(2)
    hours_online = assumed.by("initial_hours_online", "technology")
    online = hours_online > 0

    def if_committed(**columns: pl.Expr) -> Iterable[pl.Expr]:
        return (pl.when(committed).then(value).alias(name) for name, value in columns.items())

    resources = units.select(
        "resource",
        "min_mw",
        "max_mw",
        *if_committed(
            min_up_hours=pl.col("min_up_hours").round(),
            min_down_hours=pl.col("min_down_hours").round(),
            start_minutes=assumed.by("start_minutes", "technology"),
            ramp_up_mw_per_min=ramp,
            ramp_down_mw_per_min=ramp,
            initial_online=online,
            initial_hours=pl.when(online).then(hours_online),
        ),
        must_run=_needed_locally(assumed),
        node="area",
        fuel="technology",
    )
    costs = units.select(
        "resource",
        *if_committed(**{name: (pl.col(name) * _MW).round(1) for name in _COSTS}),
        fuel=pl.format("{} {}", "area", _FUEL),
        om_price=(pl.col("om_price") + assumed.by("added_om_price", "technology")).round(2),
    )
    return {"resources": resources, "resource_costs": costs, "heat_rates": _curves(units, assumed)}


def _curves(units: pl.DataFrame, assumed: Assumptions) -> pl.DataFrame:
    """The two segments of WECC's curve, and a dear one for the last MW."""
    normal = pl.max_horizontal(_MW * (1 - assumed.by("peak_firing_share", "technology")), "min_mw")
    low, high = (pl.when("pooled").then(_FULL_LOAD_RATE).otherwise(f"{r}_rate") for r in _HALVES)
    segments = (
        ((pl.col("min_mw") + normal) / 2, low),
        (normal, high),
        (_MW, pl.max_horizontal(high, assumed["peak_firing_heat_rate"])),
    )
    return (
        pl.concat(
            units.select("resource", "min_mw", to_mw=end.round(1), heat_rate=rate.round(3))
            for end, rate in segments
        )
        .filter((pl.col("to_mw") > pl.col("min_mw")) | pl.col("resource").is_last_distinct())
        .unique(["resource", "to_mw"], keep="first", maintain_order=True)
        .sort("resource", "to_mw")
        .drop("min_mw")
    )


def _needed_locally(assumed: Assumptions) -> pl.Expr:
    """The most efficient combined cycles, until their minimum loads reach what the area needs."""
    min_mw = pl.col("min_mw") * (pl.col("technology") == COMBINED_CYCLE)
    before = (min_mw.cum_sum() - min_mw).over("area", order_by=_FULL_LOAD_RATE)
    return (min_mw > 0) & (before < assumed.by("local_reliability_mw", "area"))


def _with_traits(generators: pl.DataFrame) -> pl.DataFrame:
    """The record's curve becomes two equal segments, and is scaled to one MW."""
    size = pl.when(pl.col("curve_max_mw") > 0).then("curve_max_mw")
    widths, rates = (
        np.nan_to_num(generators.select(f"{name}_{step}" for step in CURVE_STEPS).to_numpy()).clip(
            0
        )
        for name in ("width", "rate")
    )
    ends, half = widths.cumsum(axis=1), widths.sum(axis=1, keepdims=True) / 2
    below = (half - (ends - widths)).clip(0, widths)
    low, high = (
        pl.Series((part * rates).sum(axis=1) / np.where(half > 0, half, np.nan)[:, 0]).fill_nan(
            None
        )
        for part in (below, widths - below)
    )
    # A bid may not fall, so a curve that does is levelled.
    level = (pl.lit(low) + pl.lit(high)) / 2
    return generators.with_columns(
        pl.col(_PER_MW) / size,
        min_share=(pl.col("curve_min_mw") / size).clip(0, 1),
        low_rate=pl.min_horizontal(pl.lit(low), level),
        high_rate=pl.max_horizontal(pl.lit(high), level),
    )


def _with_typical_traits(generators: pl.DataFrame, tolerance: float) -> pl.DataFrame:
    """A record far from its technology's heat rate belongs to some other unit."""
    complete = pl.all_horizontal(pl.col(_TRAITS).is_not_null())
    rate = pl.when(complete).then(_FULL_LOAD_RATE)
    recorded = ((rate / rate.median().over("technology") - 1).abs() <= tolerance).fill_null(False)
    own = pl.when("recorded").then(pl.col(_TRAITS))
    filled = (
        generators.with_columns(recorded=recorded)
        .with_columns(own)
        .with_columns(pl.col(_TRAITS).fill_null(pl.col(_TRAITS).median().over("technology")))
    )
    if lacking := sorted(set(filled.filter(~complete)["technology"])):
        problem = f"no {' or '.join(lacking)} unit has WECC's heat rates, run times and start costs"
        raise file_error("eia_plants_wecc.csv", problem)
    return filled


def _units(generators: pl.DataFrame, assumed: Assumptions) -> pl.DataFrame:
    """A plant is cut into equal units, and each area's small plants of a technology are pooled."""
    plant = ("area", "technology", "plant")
    pooled = pl.sum("rated_mw").over(plant) < assumed["smallest_plant_mw"]
    name = pl.when("pooled").then(pl.format("{} small {}", "area", "technology")).otherwise("plant")
    wanted = (pl.col("rated_mw") / assumed.by("unit_mw", "technology")).round().clip(1)
    # EIA lists no generator for retired coal.
    most = pl.when(pl.col("generators") > 0).then("generators")
    plants = (
        generators.with_columns(pooled=pooled)
        .with_columns(plant=name)
        .group_by(*plant, "pooled")
        .agg(
            (pl.col(_TRAITS) * pl.col("mw")).sum() / pl.sum("mw"),
            pl.sum("rated_mw", "mw"),
            generators=pl.count("generator"),
        )
        .filter(pl.col("mw") > 0)
        .with_columns(count=pl.when("pooled").then(1).otherwise(pl.min_horizontal(wanted, most)))
        .sort(plant)
    )
    return (
        plants.with_columns(number=pl.int_ranges(pl.col("count").cast(pl.Int64)))
        .explode("number")
        .with_columns(max_mw=(pl.col("mw") / pl.col("count")).round(1))
        .with_columns(
            resource=unit_ids("plant"),
            min_mw=(pl.col("min_share") * _MW * ~pl.col("pooled")).round(1),
        )
    )


def unit_ids(plant: str) -> pl.Expr:
    """The plant's name as one word, numbered where several units share it."""
    word = pl.col(plant).str.replace_all(r"[^A-Za-z0-9]+", "_").str.strip_chars("_")
    numbered = pl.format("{}_{}", word, pl.int_range(1, pl.len() + 1).over(word))
    return pl.when(pl.len().over(word) > 1).then(numbered).otherwise(word)
