"""One day of the RTS-GMLC test system as a three-area market."""

from datetime import date
from pathlib import Path

import polars as pl

from edam.importers import invented_bids, invented_market
from edam.importers.graph import Graph
from edam.importers.imported import Imported, Tables, merged
from edam.importers.rts_gmlc import units as rts_gmlc_units
from edam.importers.rts_gmlc.realtime import realtime_tables
from edam.importers.rts_gmlc.series import TIME_ZONE, day_ahead_series
from edam.importers.rts_gmlc.source import Source, read_source
from edam_core.case.model import Header
from edam_core.case.settings import Settings
from edam_core.case.vocabulary import Kind
from edam_core.products import Product

GHG_AREA = "CA"
GAP = 0.01
_PRODUCTS = {
    "Reg_Up": Product.REG_UP.value,
    "Reg_Down": Product.REG_DOWN.value,
    "Flex_Up": Product.IRU.value,
    "Flex_Down": Product.IRD.value,
}
_SPIN_PREFIX = "Spin_Up_R"
_NOTES = (
    f"Times are in {TIME_ZONE}, since every day of the source has 24 hours.",
    "Invented: coordinators and portfolios, capacity bids, CRRs, initial conditions, and a "
    f"{invented_bids.QUICK_START_MINUTES:.0f}-minute start for combustion turbines.",
    f"Invented: the last area is the GHG area {GHG_AREA}. Emissions cost "
    f"${invented_bids.CARBON_PRICE:.0f} a tonne, in the bids inside it and as adders outside.",
    "Regulation is shared among the areas by load, and Flex by load, solar and wind.",
    "Hydro and rooftop solar are self-scheduled, and nuclear units must run.",
    "Solar thermal plants offer what their field and store can give; starts are free.",
    "The DC line is lossless. Left out: outage rates, reactive limits and shutdown costs.",
    f"The case asks for a {GAP:.0%} gap, which clears sooner; --gap changes that.",
)


def import_rts_gmlc(folder: Path | str, day: date) -> Imported:
    source = read_source(Path(folder))
    series = day_ahead_series(source, day)
    buses = _buses(source)
    units = rts_gmlc_units.market_units(source, buses)
    available = rts_gmlc_units.availability(source, units, series)
    forecasts = _area_forecasts(series, units, available)
    first_hour = forecasts.filter(pl.col("interval_start") == pl.col("interval_start").min())
    tables = merged(
        _grid(source, buses),
        rts_gmlc_units.thermal_tables(units, first_hour.select("area", "net_load_mw"), buses),
        rts_gmlc_units.renewable_tables(units, available, buses),
        rts_gmlc_units.battery_tables(source, units),
        invented_market.area_loads(source.buses, forecasts.rename({"load_mw": "mw"})),
        _requirements(series, forecasts),
        {"coordinators": invented_market.coordinators(units), "crrs": invented_market.crrs(units)},
    )
    realtime, notes = realtime_tables(source, day, series, units, tables["imbalance_requirements"])
    settings = Settings().changed({"solver.gap": GAP})
    header = Header(
        name=f"RTS-GMLC {day}", trading_date=day, time_zone=TIME_ZONE, settings=settings
    )
    return Imported.of(header, tables | realtime, (*_NOTES, *notes))


def _buses(source: Source) -> pl.DataFrame:
    has_load = pl.col("mw") > 0
    return source.buses.select(
        *("bus", "area", "name", "latitude", "longitude", "shunt_mvar"),
        ghg_area=pl.when(pl.col("area") == pl.col("area").max()).then(pl.lit(GHG_AREA)),
        voltage_pu=pl.when(pl.col("type") != "PQ").then("voltage_pu"),
        load_mvar_per_mw=pl.when(has_load).then(pl.col("mvar") / pl.col("mw")).round(4),
    )


def _grid(source: Source, buses: pl.DataFrame) -> Tables:
    branches = source.branches.drop("row").with_columns(pl.col("tap_ratio").replace(0.0, 1.0))
    lines = pl.concat([branches, source.dc_lines.rename({"dc_line": "branch"})], how="diagonal")
    outages = branches.filter(Graph(buses, branches).meshed())
    return {
        "buses": buses,
        "branches": branches,
        "dc_lines": source.dc_lines.select(
            "dc_line", "from_bus", "to_bus", min_mw=-pl.col("limit_mw"), max_mw="limit_mw"
        ),
        "contingencies": outages.select("branch", contingency="branch"),
        "transfers": invented_market.ties(lines, buses).select(
            *("from_area", "to_area", "limit_mw"),
            transfer=pl.format("{}_to_{}", "branch", "to_area"),
            intertie="branch",
            priority=pl.int_range(pl.len()).over("from_area", "to_area"),
        ),
    }


def _area_forecasts(
    series: pl.DataFrame, units: pl.DataFrame, available: pl.DataFrame
) -> pl.DataFrame:
    """`area, interval_start`, and the MW of load, solar, wind and net load."""
    supply = (
        available.join(
            units.select("resource", "area", "kind"), on="resource", maintain_order="left"
        )
        .group_by("area", "interval_start")
        .agg(
            solar_mw=pl.col("mw").filter(kind=Kind.SOLAR.value).sum(),
            wind_mw=pl.col("mw").filter(kind=Kind.WIND.value).sum(),
            renewable_mw=pl.col("mw").sum(),
        )
    )
    return (
        series.filter(parameter="MW Load")
        .select("interval_start", area="object", load_mw="mw")
        .join(supply, on=["area", "interval_start"], how="left", maintain_order="left")
        .fill_null(0.0)
        .with_columns(net_load_mw=pl.col("load_mw") - pl.col("renewable_mw"))
    )


def _requirements(series: pl.DataFrame, forecasts: pl.DataFrame) -> Tables:
    required = series.filter(parameter="Requirement")
    spin = required.filter(pl.col("object").str.starts_with(_SPIN_PREFIX)).select(
        "interval_start",
        "mw",
        region=pl.col("object").str.strip_prefix(_SPIN_PREFIX),
        product=pl.lit(Product.SPIN.value),
    )
    system = (
        required.filter(pl.col("object").is_in(list(_PRODUCTS)))
        .select("interval_start", "mw", product=pl.col("object").replace(_PRODUCTS))
        .join(forecasts, on="interval_start", maintain_order="left_right")
    )

    def shared_by(weight: pl.Expr) -> pl.Expr:
        return (pl.col("mw") * weight / weight.sum().over("product", "interval_start")).round(3)

    is_flex = pl.col("product").is_in((Product.IRU, Product.IRD))
    regulation = system.filter(~is_flex).select(
        "product", "interval_start", shared_by(pl.col("load_mw")), region="area"
    )
    flex = system.filter(is_flex).select(
        *("area", "product", "interval_start"),
        shared_by(invented_market.UNCERTAINTY_MW),
        **invented_market.UNCERTAINTY_SHARES,
    )
    return {
        "service_requirements": pl.concat([regulation, spin], how="diagonal"),
        "imbalance_requirements": flex,
    }
