"""One market day, cut down to what both tools model, and written as Egret's model data."""

import math

import numpy as np
import polars as pl

from edam.importers.benchmark_settings import benchmark_settings
from edam_core.case.model import Case
from edam_core.case.tables import CASE_TABLES
from edam_core.case.tables.bids import ENERGY_BIDS, SELF_SCHEDULES
from edam_core.formulation import Fleet, Locations
from edam_core.formulation.dispatch.start_tiers import StartTiers
from edam_core.network.grid import Grid

AREA = "SYSTEM"
PENALTY = 10_000
SPIN_SHARE = 0.03  # of the load, as in pglib-uc's days of this system
UNCHANGED = (
    "aggregation_points",
    "contingencies",
    "coordinators",
    "energy_bids",
    "resource_limits",
    "self_schedules",
    "start_tiers",
)


def table(case, name):
    return case[CASE_TABLES[name]]


def what_egret_can_model(case):
    """One area on a DC network, with energy and free spinning reserve, under pglib-uc's rules."""
    thermal = pl.col("min_load_cost") > 0
    resources = table(case, "resources").filter(pl.col("kind") != "storage")
    resources = resources.with_columns(
        pl.col("min_up_hours", "min_down_hours").ceil(),
        start_minutes=None,
        startup_limit_mw=pl.when(thermal).then("min_mw"),
        shutdown_limit_mw=pl.when(thermal).then("min_mw"),
    )
    tables = {name: table(case, name) for name in UNCHANGED}
    tables["energy_bids"] = tables["energy_bids"].join(resources, on="resource", how="semi")
    tables["start_tiers"] = tables["start_tiers"].with_columns(
        pl.col("offline_hours").ceil(), start_minutes=None
    )
    loads = case[SELF_SCHEDULES].join(resources.filter(kind="load"), on="resource", how="semi")
    tables |= {
        "resources": resources,
        "buses": table(case, "buses").select("bus", area=pl.lit(AREA)),
        "branches": table(case, "branches").drop("tap_ratio", "area"),
        "capacity_bids": resources.filter(thermal).select(
            "resource", product=pl.lit("spin"), mw=pl.col("max_mw") - pl.col("min_mw")
        ),
        "service_requirements": loads.group_by("interval_start", maintain_order=True)
        .agg(pl.col("mw").sum() * SPIN_SHARE)
        .with_columns(region=pl.lit(AREA), product=pl.lit("spin")),
    }
    settings = benchmark_settings(PENALTY).changed(
        {
            "network.ac": False,
            "reserves.service_minutes": math.inf,
            "reserves.contingency_ramp_share": 1.0,
        }
    )
    return Case.of(case.header.model_copy(update={"settings": settings}), tables)


def series(values):
    return {"data_type": "time_series", "values": np.asarray(values).tolist()}


def as_egret_has_it(case):
    fleet, grid, penalties = Fleet(case), Grid(case), case.settings.penalties
    loads = -Locations(fleet, grid).weights.T @ (fleet.base * fleet.is_a("load"))
    buses = grid.buses.ids.to_list()
    system = {
        "time_keys": list(range(1, len(case.horizon) + 1)),
        "time_period_length_minutes": 60,
        "baseMVA": 100.0,
        "reference_bus": buses[0],
        "reference_bus_angle": 0.0,
        "reserve_requirement": series(table(case, "service_requirements")["mw"]),
        "reserve_shortfall_cost": penalties.spin,
        "load_mismatch_cost": penalties.balance,
        "contingency_flow_violation_cost": penalties.transmission,
    }
    elements = {
        "bus": {bus: {"base_kv": 230.0} for bus in buses},
        "load": {
            bus: {"bus": bus, "in_service": True, "p_load": series(mw)}
            for bus, mw in zip(buses, loads, strict=True)
        },
        "branch": {line["branch"]: branch(line) for line in table(case, "branches").to_dicts()},
        "contingency": {
            lost["contingency"]: {"branch_contingency": lost["branch"]}
            for lost in table(case, "contingencies").to_dicts()
        },
        "generator": dict(generators(fleet)),
    }
    return {"system": system, "elements": elements}


def branch(line):
    return {
        "from_bus": line["from_bus"],
        "to_bus": line["to_bus"],
        "in_service": True,
        "branch_type": "line",
        "reactance": line["reactance_pu"],
        "resistance": 0.0,
        "charging_susceptance": 0.0,
        "rating_long_term": line["limit_mw"],
        "rating_emergency": line["emergency_limit_mw"],
        "angle_diff_min": -90,
        "angle_diff_max": 90,
    }


def generators(fleet):
    tiers = StartTiers.of(fleet)
    for number, unit in enumerate(fleet.table.to_dicts()):
        if unit["kind"] == "load":
            continue
        bids = fleet.case[ENERGY_BIDS].filter(resource=unit["resource"]).sort("to_mw")
        if unit["min_load_cost"]:
            own = thermal_unit(unit, bids, tiers.offline_hours[number], tiers.costs[number])
        else:
            own = {
                "generator_type": "renewable",
                "p_min": series(fleet.economic.floor[number]),
                "p_max": series(fleet.economic.ceiling[number]),
                "p_cost": bids["price"].max() or 0.0,
            }
        yield unit["resource"], {"bus": unit["node"], "in_service": True, "fuel": "G", **own}


def thermal_unit(unit, bids, offline_hours, start_costs):
    mw = np.append(unit["min_mw"], bids["to_mw"])
    cost = unit["min_load_cost"] + np.append(0, np.cumsum(np.diff(mw) * bids["price"].to_numpy()))
    # Of the tiers that begin within the minimum down time, only the last can apply.
    down = max(unit["min_down_hours"], 1)
    tiers = zip(np.maximum(offline_hours, down), start_costs, strict=True)
    hours = unit["initial_hours"] or 1000
    return {
        "generator_type": "thermal",
        "p_min": unit["min_mw"],
        "p_max": unit["max_mw"],
        "p_cost": {
            "data_type": "cost_curve",
            "cost_curve_type": "piecewise",
            "values": np.column_stack([mw, cost]).tolist(),
        },
        "startup_cost": list({int(lag): fee for lag, fee in tiers if np.isfinite(lag)}.items()),
        "ramp_up_60min": 60 * unit["ramp_up_mw_per_min"],
        "ramp_down_60min": 60 * unit["ramp_down_mw_per_min"],
        "startup_capacity": unit["startup_limit_mw"],
        "shutdown_capacity": unit["shutdown_limit_mw"],
        "min_up_time": unit["min_up_hours"],
        "min_down_time": down,
        "initial_p_output": unit["initial_mw"],
        "initial_status": hours if unit["initial_online"] else -hours,
        "fixed_commitment": 1 if unit["must_run"] else None,
    }
