"""Each generator's technology, and the resources and bids that follow from it."""

from importlib.resources import files

import numpy as np
import polars as pl

from edam.importers import invented_bids, invented_market
from edam.importers.imported import Tables, merged
from edam.importers.market_day.weather import HYDRO_CAPACITY_FACTOR
from edam.importers.matpower.source import MatpowerFile
from edam_core.case.vocabulary import Kind

# A smaller unit bids only energy.
FULL_BIDDER_MW = 20.0
_PRICE_SPREAD = 0.15
# This share of the dispatchable units bids this many times its cost, for mitigation to find.
_MARKUP_CHANCE, _MARKUP = 0.1, 1.5
_DEFAULT_BID_MARGIN = 1.1
_MIN_LOAD_PREMIUM = 1.2
_STORAGE_HOURS = 4.0
# Where each segment of a curve ends in the unit's range, and its price against the unit's own.
_CURVES = pl.DataFrame(
    [
        *(("dispatchable", end, factor) for end, factor in ((0.4, 0.94), (0.8, 1.0), (1.0, 1.1))),
        *(("hydro", end, factor) for end, factor in ((0.25, 0.3), (0.6, 1.0), (1.0, 2.0))),
        ("variable", 1.0, 1.0),
        ("storage", 1.0, 1.0),
    ],
    schema=["role", "end", "factor"],
    orient="row",
)


def fleet(source: MatpowerFile, buses: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """A row per unit, with its technology's columns. A fuel that says nothing is drawn by lot."""
    technologies = pl.read_csv(files(__package__).joinpath("technologies.csv").read_bytes())
    units = source.gen.filter(pl.col("pmax") > 0)
    drawn = random.choice(technologies["technology"], units.height, p=technologies["chance"])
    named = (
        pl.when(pl.col("fuel").str.to_lowercase().str.contains(words)).then(pl.lit(technology))
        for technology, words in technologies.select("technology", "fuel_words").iter_rows()
    )
    spread = random.uniform(1 - _PRICE_SPREAD, 1 + _PRICE_SPREAD, units.height)
    marked_up = pl.lit(pl.Series(random.random(units.height) < _MARKUP_CHANCE))
    carbon = (
        pl.col("ghg_area").is_not_null() * invented_bids.CARBON_PRICE * pl.col("tonnes_per_mwh")
    )
    return invented_market.owners(
        units.select(
            resource="id",
            node="gen_bus",
            max_mw=pl.col("pmax").round(3).clip(0.01),
            technology=pl.coalesce(*named, pl.Series(drawn, dtype=pl.String)),
        )
        .join(technologies, on="technology", maintain_order="left")
        .join(buses.select("area", "ghg_area", node="bus"), on="node", maintain_order="left")
        .with_columns(
            min_mw=pl.when(kind=Kind.STORAGE.value)
            .then(-pl.col("max_mw"))
            .otherwise((pl.col("min_share") * pl.col("max_mw")).round(3)),
            cost=pl.col("price") * pl.Series(spread) + carbon,
            markup=pl.when(marked_up, role="dispatchable").then(_MARKUP).otherwise(1.0),
        )
    )


def fleet_tables(units: pl.DataFrame, buses: pl.DataFrame, initial: pl.DataFrame) -> Tables:
    batteries = units.filter(kind=Kind.STORAGE.value)
    curves = _curves(units.filter(pl.col("kind") != Kind.STORAGE.value))
    bids = pl.concat([curves.drop("cost"), invented_bids.battery_bids(batteries)])
    large = units.filter(pl.col("max_mw") >= FULL_BIDDER_MW)
    mitigable = units.filter(role="dispatchable", kind=Kind.GENERATOR.value)
    attributable = large.filter(pl.col("role") != "storage")
    default_bids = curves.join(mitigable, on="resource", how="semi", maintain_order="left").select(
        "resource", "to_mw", price=(_DEFAULT_BID_MARGIN * pl.col("cost")).round(2)
    )
    return merged(
        {
            "resources": _resources(units, initial),
            "energy_bids": bids,
            "default_bids": default_bids,
            "capacity_bids": invented_bids.capacity_bids(large, bids),
            "ghg_bids": invented_bids.ghg_bids(attributable, buses),
            "coordinators": invented_market.coordinators(units),
            "self_schedules": units.filter(role="must take").select("resource", mw="max_mw"),
        },
        _stores(batteries, units.filter(kind=Kind.PUMPED_HYDRO.value)),
    )


def _resources(units: pl.DataFrame, initial: pl.DataFrame) -> pl.DataFrame:
    ramp = (pl.col("ramp_share_per_min") * pl.col("max_mw")).round(5)
    pumped = pl.col("kind") == Kind.PUMPED_HYDRO.value
    daily_hours = (
        pl.when(role="hydro").then(24 * HYDRO_CAPACITY_FACTOR).when(pumped).then(_STORAGE_HOURS)
    )
    resources = units.select(
        *("resource", "kind", "node", "coordinator", "min_mw", "max_mw", "start_minutes"),
        fuel="technology",
        min_load_cost=(_MIN_LOAD_PREMIUM * pl.col("cost") * pl.col("min_mw").clip(0)).round(2),
        start_cost=(pl.col("start_cost_per_mw") * pl.col("max_mw")).round(2),
        min_up_hours="run_hours",
        min_down_hours="run_hours",
        ramp_up_mw_per_min=ramp,
        ramp_down_mw_per_min=ramp,
        min_daily_mwh=pl.when(pumped).then(0.0),
        max_daily_mwh=(daily_hours * pl.col("max_mw")).round(3),
    ).join(initial, on="resource", how="left", maintain_order="left")
    state = pl.when(kind=Kind.GENERATOR.value).then("initial_online")
    return invented_bids.with_reference_levels(resources.with_columns(state))


def _curves(units: pl.DataFrame) -> pl.DataFrame:
    """`resource, to_mw, price, cost`."""
    span, cost = pl.col("max_mw") - pl.col("min_mw"), pl.col("cost") * pl.col("factor")
    return units.join(_CURVES, on="role", maintain_order="left_right").select(
        "resource",
        to_mw=(pl.col("min_mw") + pl.col("end") * span).round(3),
        price=(cost * pl.col("markup")).round(2),
        cost=cost,
    )


def _stores(batteries: pl.DataFrame, pumps: pl.DataFrame) -> Tables:
    size = _STORAGE_HOURS * pl.col("max_mw")
    return {
        "storage": batteries.select(
            "resource",
            max_charge_mwh=size,
            initial_charge_mwh=size / 2,
            final_charge_mwh=size / 2,
            efficiency=0.87,
        ),
        "pumps": pumps.select(
            "resource",
            pump_mw="max_mw",
            pump_price=(0.7 * pl.col("cost")).round(2),
            efficiency=0.78,
        ),
    }
