"""A pglib-uc benchmark as an ordinary case, with the same optimum."""

import math
from contextlib import suppress
from datetime import date
from pathlib import Path
from statistics import median

import polars as pl

from edam.importers.benchmark_settings import benchmark_settings
from edam.importers.cost_curves import CostCurves
from edam.importers.imported import UNDATED, Imported, Tables, merged
from edam.importers.pglib_uc.source import Instance, read_instance
from edam_core.case.faults import Fault, InputError
from edam_core.case.model import Case, Header
from edam_core.case.settings import Settings
from edam_core.case.vocabulary import Kind
from edam_core.products import Product

BUS = "SYSTEM"
# Going this far short for an hour costs as much as committing a typical unit.
NEGLIGIBLE_MW = 0.01


def import_pglib_uc(path: Path | str, day: date | None = None) -> Imported:
    """The horizon starts at midnight UTC on `day`; by default the date in the file's name."""
    path = Path(path)
    instance = read_instance(path)
    header = Header(
        name=f"pglib-uc {path.stem}",
        trading_date=day or _day_in(path.stem),
        time_zone="UTC",
        intervals=instance.time_periods,
        settings=_settings(instance),
    )
    starts = Case(header, {}).horizon.starts
    tables = merged(
        _thermal_units(instance, path), _renewables(instance, starts), _system(instance, starts)
    )
    notes = (
        "Bid caps and the ten-minute limit on spinning reserve are lifted, as in the benchmark.",
        "Demand and reserve must be met in full, so going short of either costs at least "
        f"${header.settings.penalties.spin:,.0f}/MWh.",
    )
    return Imported.of(header, tables, notes)


def _day_in(name: str) -> date:
    with suppress(ValueError):
        return date.fromisoformat(name[:10])
    return UNDATED


def _settings(instance: Instance) -> Settings:
    commitment_cost = median(
        unit.startup[-1].cost + unit.time_up_minimum * unit.piecewise_production[0].cost
        for unit in instance.thermal_generators.values()
    )
    return benchmark_settings(commitment_cost / NEGLIGIBLE_MW).changed(
        {"reserves.service_minutes": math.inf, "reserves.contingency_ramp_share": 1.0}
    )


def _thermal_units(instance: Instance, path: Path) -> Tables:
    source = pl.DataFrame(
        [
            {"resource": name, **unit.model_dump(exclude={"name"})}
            for name, unit in instance.thermal_generators.items()
        ]
    )
    units = source.select(
        "resource",
        "must_run",
        node=pl.lit(BUS),
        min_mw="power_output_minimum",
        max_mw="power_output_maximum",
        start_cost=pl.col("startup").list.first().struct.field("cost"),
        min_up_hours="time_up_minimum",
        min_down_hours="time_down_minimum",
        ramp_up_mw_per_min=pl.col("ramp_up_limit") / 60,
        ramp_down_mw_per_min=pl.col("ramp_down_limit") / 60,
        startup_limit_mw="ramp_startup_limit",
        shutdown_limit_mw="ramp_shutdown_limit",
        initial_mw=pl.col("power_output_t0") * pl.col("unit_on_t0"),
        initial_online="unit_on_t0",
        initial_hours=pl.when("unit_on_t0").then("time_up_t0").otherwise("time_down_t0"),
    )
    curves = CostCurves.through(_unpacked(source, "piecewise_production"))
    if bent := curves.not_convex().to_list():
        places = (f"thermal_generators.{name}.piecewise_production" for name in bent)
        raise InputError(Fault(path.name, None, place, "is not convex") for place in places)
    colder = _unpacked(source, "startup").filter(~pl.col("resource").is_first_distinct())
    spin = units.select(
        "resource", product=pl.lit(Product.SPIN.value), mw=pl.col("max_mw") - pl.col("min_mw")
    )
    return {
        "resources": units.with_columns(min_load_cost=curves.cost_at(units, "min_mw")),
        "start_tiers": colder.rename({"lag": "offline_hours", "cost": "start_cost"}),
        "energy_bids": curves.bids(units),
        "capacity_bids": spin.filter(pl.col("mw") > 0),
    }


def _unpacked(source: pl.DataFrame, column: str) -> pl.DataFrame:
    return source.select("resource", column).explode(column).unnest(column)


def _renewables(instance: Instance, starts: pl.Series) -> Tables:
    if not instance.renewable_generators:
        return {}
    limits = pl.concat(
        starts.to_frame().with_columns(
            resource=pl.lit(name),
            min_mw=pl.Series(unit.power_output_minimum),
            max_mw=pl.Series(unit.power_output_maximum),
        )
        for name, unit in instance.renewable_generators.items()
    )
    # The benchmark does not say what they are; the kind changes nothing but reports.
    name = pl.col("resource").str.to_lowercase()
    kind = (
        pl.when(name.str.contains("wind"))
        .then(pl.lit(Kind.WIND.value))
        .when(name.str.contains("pv|csp|solar"))
        .then(pl.lit(Kind.SOLAR.value))
        .otherwise(pl.lit(Kind.GENERATOR.value))
    )
    units = limits.group_by("resource", maintain_order=True).agg(pl.col("max_mw").max())
    return {
        "resources": units.with_columns(
            kind=kind, node=pl.lit(BUS), must_run=kind == Kind.GENERATOR.value
        ),
        "resource_limits": limits,
        "energy_bids": units.filter(pl.col("max_mw") > 0).select(
            "resource", to_mw="max_mw", price=0.0
        ),
    }


def _system(instance: Instance, starts: pl.Series) -> Tables:
    demand = {"resource": "demand", "interval_start": starts, "mw": instance.demand}
    spin = {"region": BUS, "product": Product.SPIN.value, "interval_start": starts}
    return {
        "buses": pl.DataFrame({"bus": BUS, "area": BUS}),
        "resources": pl.DataFrame({"resource": "demand", "kind": Kind.LOAD.value, "node": BUS}),
        "self_schedules": pl.DataFrame(demand),
        "service_requirements": pl.DataFrame({**spin, "mw": instance.reserves}),
    }
