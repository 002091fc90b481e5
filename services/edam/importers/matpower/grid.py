"""The network of a MATPOWER file, as case tables."""

from dataclasses import replace

import polars as pl

from edam.importers.imported import Tables
from edam.importers.matpower.source import MatpowerFile
from edam_core.case.faults import InputError

_VOLTAGE_CONTROLLED = (2.0, 3.0)
_ISOLATED = 4.0
# Shunt conductance draws its MW at 1 per unit, as a load does.
DEMAND_MW = pl.col("pd") + pl.col("gs")


def in_service(source: MatpowerFile) -> MatpowerFile:
    """The elements in service, each with an `id` that does not depend on which those are."""
    bus = source.bus.filter(pl.col("bus_type") != _ISOLATED)
    live = bus["bus_i"].implode()
    closed = (pl.col("br_status") > 0) & pl.col("f_bus").is_in(live) & pl.col("t_bus").is_in(live)
    ends = pl.format("{}-{}", "f_bus", "t_bus")
    unit = pl.coalesce("name", pl.format("gen_{}", pl.col("position") + 1))
    return replace(
        source,
        bus=bus,
        gen=source.gen.with_row_index("position")
        .with_columns(id=_numbered(unit))
        .filter(pl.col("gen_status") > 0, pl.col("gen_bus").is_in(live)),
        branch=source.branch.with_columns(id=_numbered(ends)).filter(closed),
        dcline=source.dcline.with_columns(id="dc_" + _numbered(ends)).filter(closed),
    )


def _numbered(name: pl.Expr) -> pl.Expr:
    """The name, with `#2`, `#3`, ... on its repeats."""
    repeat = pl.int_range(1, pl.len() + 1).over(name)
    return pl.when(repeat == 1).then(name).otherwise(pl.format("{}#{}", name, repeat))


def grid_tables(source: MatpowerFile) -> Tables:
    """`buses`, `branches` and `dc_lines`, from the elements in service."""
    if faults := source.faults(
        source.branch.filter(br_x=0.0),
        "br_x",
        "branch {id} has no reactance; merge its buses or give it a small one",
    ):
        raise InputError(faults)
    ends = {"from_bus": "f_bus", "to_bus": "t_bus"}
    branches = source.branch.select(
        branch="id",
        **ends,
        reactance_pu="br_x",
        resistance_pu="br_r",
        charging_pu="br_b",
        tap_ratio=pl.col("tap").replace(0.0, 1.0),
        phase_shift_degrees="shift",
        limit_mw=_rating("rate_a"),
        emergency_limit_mw=_rating("rate_c"),
    )
    dc_lines = source.dcline.select(dc_line="id", **ends, min_mw="pmin", max_mw="pmax")
    return {"buses": _buses(source), "branches": branches, "dc_lines": dc_lines}


def _rating(column: str) -> pl.Expr:
    return pl.when(pl.col(column) != 0, pl.col(column).is_finite()).then(column)


def _buses(source: MatpowerFile) -> pl.DataFrame:
    machines = source.gen.group_by(bus_i="gen_bus").agg(
        pl.col("vg").last(), pl.col("qg").sum(), regulates=(pl.col("qmax") > pl.col("qmin")).any()
    )
    # A file meant for optimal power flow may call a bus with a condenser a load bus.
    controlled = pl.col("bus_type").is_in(_VOLTAGE_CONTROLLED) | pl.col("regulates")
    generated = pl.when(~controlled).then("qg").fill_null(0.0)
    has_load = DEMAND_MW > 0
    return source.bus.join(machines, on="bus_i", how="left", maintain_order="left").select(
        "name",
        bus="bus_i",
        voltage_pu=pl.when(controlled).then("vg"),
        shunt_mvar="bs",
        load_mvar_per_mw=pl.when(has_load).then(pl.col("qd") / DEMAND_MW),
        fixed_mvar=generated - pl.when(has_load).then(0.0).otherwise("qd"),
    )
