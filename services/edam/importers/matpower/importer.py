"""A MATPOWER network as a one-hour case that clears to its DC optimal power flow."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from edam.importers.benchmark_settings import benchmark_settings
from edam.importers.cost_curves import CostCurves
from edam.importers.imported import UNDATED, Imported, Tables, merged
from edam.importers.matpower.costs import CURVED, cost_curves, costed_units
from edam.importers.matpower.grid import DEMAND_MW, grid_tables, in_service
from edam.importers.matpower.source import MatpowerFile, read_matpower
from edam_core.case.model import Header
from edam_core.case.vocabulary import Kind

SEGMENTS = 10
# A shadow price is a spread of bids over a spread of shift factors, which can be this small.
LEAST_SHIFT_FACTOR = 1e-3


def import_matpower(path: Path | str, day: date | None = None) -> Imported:
    """The hour starts at midnight UTC on `day`."""
    whole = read_matpower(path)
    source = in_service(whole)
    units = costed_units(source)
    curves = cost_curves(source, units, SEGMENTS)
    dearest = max(curves.pieces["price"].abs(), default=0.0)
    header = Header(
        name=source.path.stem,
        trading_date=day or UNDATED,
        time_zone="UTC",
        intervals=1,
        settings=benchmark_settings(dearest / LEAST_SHIFT_FACTOR).changed(
            {"network.base_mva": source.base_mva, "network.ac": False}
        ),
    )
    tables = merged(
        grid_tables(source),
        _generators(units.filter(pl.col("max_mw") > 0), curves),
        _dispatchable_loads(units.filter(pl.col("max_mw") <= 0), curves),
        _fixed_demand(source.bus),
    )
    notes = (*left_out(whole, source), *_approximations(source, units, curves))
    return Imported.of(header, tables, notes)


def _generators(units: pl.DataFrame, curves: CostCurves) -> Tables:
    resources = units.select(
        "resource",
        "fuel",
        "min_mw",
        "max_mw",
        node="gen_bus",
        min_load_cost=curves.cost_at(units, "min_mw"),
    )
    return {"resources": resources.with_columns(must_run=True), "energy_bids": curves.bids(units)}


def _dispatchable_loads(units: pl.DataFrame, curves: CostCurves) -> Tables:
    """MATPOWER writes these as generators of negative power; a case counts MW withdrawn."""
    resources = units.select(
        "resource", node="gen_bus", min_mw=0 - pl.col("max_mw"), max_mw=-pl.col("min_mw")
    )
    bids = curves.segments(units).reverse().select("resource", "price", to_mw=-pl.col("from_mw"))
    return {
        "resources": resources.with_columns(kind=pl.lit(Kind.PARTICIPATING_LOAD.value)),
        "energy_bids": bids,
    }


def _fixed_demand(bus: pl.DataFrame) -> Tables:
    loads = bus.filter(DEMAND_MW > 0).select(
        resource="load_" + pl.col("bus_i"), node="bus_i", mw=DEMAND_MW
    )
    injections = bus.filter(DEMAND_MW < 0).select(
        resource="injection_" + pl.col("bus_i"), node="bus_i", min_mw=-DEMAND_MW, max_mw=-DEMAND_MW
    )
    return merged(
        {"resources": loads.drop("mw").with_columns(kind=pl.lit(Kind.LOAD.value))},
        {"resources": injections.with_columns(must_run=True)},
        {"self_schedules": loads.drop("node")},
    )


def left_out(whole: MatpowerFile, source: MatpowerFile) -> Iterator[str]:
    """Notes on what the file holds and no case made from it does."""
    angle_limits = pl.col("rest").list.head(2).list.eval(pl.element().abs().is_between(1e-9, 359))
    dc_losses = pl.col("rest").list.slice(4, 2).list.eval(pl.element() != 0)
    counts = {
        "isolated buses": whole.bus.height - source.bus.height,
        "generators out of service": whole.gen.height - source.gen.height,
        "branches out of service": whole.branch.height - source.branch.height,
        "DC lines out of service": whole.dcline.height - source.dcline.height,
        "generators with no MW, which still hold their bus's voltage": len(
            source.gen.filter(pmin=0.0, pmax=0.0)
        ),
        "angle limits of branches": len(source.branch.filter(angle_limits.list.any())),
        "losses of DC lines": len(source.dcline.filter(dc_losses.list.any())),
        "reactive power costs": whole.gencost.height - whole.gen.height,
    }
    yield from (f"Left out: {what} ({count:,})." for what, count in counts.items() if count > 0)
    if whole.other_fields:
        yield f"Left out: the fields {', '.join(whole.other_fields)}."


def _approximations(source: MatpowerFile, units: pl.DataFrame, curves: CostCurves) -> Iterator[str]:
    yield (
        "Every unit is on, so start and stop costs are left out. The network is lossless; "
        "set network.ac = true for losses. A unit with a reactive range then holds its bus's "
        "voltage, without limit."
    )
    if curved := units.filter(CURVED).height:
        yield f"Quadratic and higher costs became {SEGMENTS} equal segments ({curved:,} units)."
    if (areas := source.bus["bus_area"].n_unique()) > 1:
        yield f"The file's {areas} areas became one balancing area."
    if shunts := source.bus.filter(pl.col("gs") != 0).height:
        yield f"Shunt conductance was added to the bus's load ({shunts:,} buses)."
    if negative := source.bus.filter(DEMAND_MW < 0).height:
        yield f"Negative loads became fixed generators, named injection_<bus> ({negative:,})."
    if constant := curves.cost_at(units.filter(pl.col("max_mw") <= 0), "max_mw").sum():
        yield f"Left out: the dispatchable loads' cost at their least demand (${constant:,.2f})."
