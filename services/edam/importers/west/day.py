"""One day of the West as a case."""

from collections.abc import Collection
from datetime import date

import numpy as np
import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.imported import Imported, Tables, merged
from edam.importers.west import fleet, hydro, profiles, reserves
from edam.importers.west.contracts import contracted_transfers
from edam.importers.west.series import Series, day_series
from edam.importers.west.source import Source
from edam.importers.west.thermal import thermal_tables, thermal_units
from edam_core.case.model import Case, Header
from edam_core.case.settings import BidLimits, Settings
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.case.time.axes import Axis
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import Kind

GHG_AREA = "CA"
_CALIFORNIA = ("BANC", "CISO", "IID", "LDWP", "TIDC")
_SETTINGS = {
    "solver.gap": 0.005,
    "solver.storage_modes": "where_needed",
    **{f"mitigation.{rule}": True for rule in ("areas", "realtime", "storage_default_bids")},
}


def import_day(
    source: Source, day: date, members: Collection[str], assumed: Assumptions
) -> Imported:
    header = Header(name="The West", trading_date=day)
    horizon = Case(header, {}).horizon
    places = fleet.area_places(source)
    series = day_series(source, places, day, horizon, assumed)
    areas = places.with_columns(
        member=pl.col("area").is_in(list(members)),
        ghg_area=pl.when(pl.col("area").is_in(_CALIFORNIA)).then(pl.lit(GHG_AREA)),
        load_ratio=series.load_ratio,
        hours=len(horizon),
    )
    hours = Axis(areas["area"], horizon).frame(
        load=series.load.T, solar=series.solar.T, wind=series.wind.T
    )
    hours = reserves.with_requirements(
        hours.join(areas.select("area", "member"), on="area", maintain_order="left"), assumed
    )

    generators = fleet.generators_on(day, source, assumed)
    units, thermal_note = thermal_units(generators, assumed)
    tables = merged(
        thermal_tables(units, assumed),
        profiles.baseload_tables(generators),
        hydro.hydro_tables(source, generators, day, areas, assumed),
        hydro.pumped_hydro_tables(source, generators, day, assumed),
        hydro.battery_tables(generators, assumed),
        *(profiles.variable_tables(kind, hours, assumed) for kind in (Kind.SOLAR, Kind.WIND)),
        profiles.load_tables(hours),
        reserves.requirement_tables(hours, assumed),
        _areas(areas, day, assumed),
    )
    tables["resources"] = tables["resources"].with_columns(coordinator="node")
    tables["fuels"] = _fuels(source, series, tables["resource_costs"], assumed)
    tables["ghg_bids"] = _outside_california(tables["ghg_bids"], areas)
    tables["capacity_bids"] = reserves.capacity_bids(tables["resources"], assumed)
    tables["transfers"], insufficient = _transfers(source, tables, hours, horizon, assumed)

    notes = [*assumed.changed, thermal_note, *series.notes]
    if insufficient:
        notes.append(f"No contract can cover all the needs of {', '.join(insufficient)}.")
    return Imported.of(_with_settings(header, tables, assumed, notes), tables, notes)


def _areas(areas: pl.DataFrame, day: date, assumed: Assumptions) -> Tables:
    allowance = assumed.of("allowance_price", day.year)
    return {
        "areas": areas.select("area", "member"),
        "buses": areas.select("area", "ghg_area", "name", "latitude", "longitude", bus="area"),
        "ghg_areas": areas.select("ghg_area", allowance_price=allowance).drop_nulls().unique(),
    }


def _fuels(
    source: Source, series: Series, costs: pl.DataFrame, assumed: Assumptions
) -> pl.DataFrame:
    adders = np.array([assumed.of("gas_price_adder", area) for area in source.areas])
    oil = np.full(len(source.areas), assumed["oil_price"])
    fuels = pl.DataFrame(
        {
            "fuel": f"{area} {fuel}",
            "price": price,
            "emission_rate": assumed.of("emission_rate", fuel),
        }
        for fuel, prices in (
            ("gas", (series.gas + adders).clip(0)),
            ("coal", series.coal),
            ("oil", oil),
        )
        for area, price in zip(source.areas, prices.round(3).tolist(), strict=True)
    )
    return fuels.join(costs, on="fuel", how="semi", maintain_order="left")


def _outside_california(offers: pl.DataFrame, areas: pl.DataFrame) -> pl.DataFrame:
    """Units that emit nothing, and have no costs from which an adder would follow."""
    outside = areas.filter(pl.col("ghg_area").is_null())
    bids = offers.join(outside, on="area", how="semi", maintain_order="left")
    wanted = areas["ghg_area"].count() > 0
    return bids.filter(wanted).select("resource", "mw", ghg_area=pl.lit(GHG_AREA))


def _transfers(
    source: Source, tables: Tables, hours: pl.DataFrame, horizon: Horizon, assumed: Assumptions
) -> tuple[pl.DataFrame, list[str]]:
    usual = pl.col("hurdle_price").median()
    paths = source.paths.select(
        "from_area",
        "to_area",
        transfer=pl.format("{}_{}", "from_area", "to_area"),
        limit_mw=(pl.col("limit_mw") * assumed.by("import_limit_share", "to_area")).round(),
        hurdle_price=pl.coalesce("hurdle_price", usual.over("from_area"), usual, 0.0),
    ).filter(pl.col("limit_mw") > 0)
    firm = pl.min_horizontal(assumed.by("firm_transfer_mw", "transfer"), "limit_mw")
    paths = paths.with_columns(self_schedule_mw=firm)
    bid = tables["energy_bids"].group_by("resource").agg(bid_mw=pl.max("to_mw"))
    flat = tables["self_schedules"].filter(pl.col("interval_start").is_null())
    resources = (
        tables["resources"]
        .join(bid, on="resource", how="left")
        .join(flat.select("resource", scheduled_mw="mw"), on="resource", how="left")
    )
    return contracted_transfers(paths, resources, hours, horizon, assumed)


def _with_settings(
    header: Header, tables: Tables, assumed: Assumptions, notes: list[str]
) -> Header:
    changes = {**_SETTINGS, "reserves.envelope_multiplier": assumed["envelope_multiplier"]}
    dearest = Case.of(header, tables)[ENERGY_BIDS].select(pl.max("price")).item()
    if dearest > BidLimits().energy_cap:
        changes["bids.energy_cap"] = float(np.ceil(dearest))
        notes.append(f"Raised the bid cap to ${dearest:,.0f}, the cost of the dearest unit.")
    return header.model_copy(update={"settings": Settings().changed(changes)})
