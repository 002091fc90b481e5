"""The bids that adequacy capacity owed and did not make, worked out again (Straw 4.5)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from math import inf
from typing import Any

import numpy as np
import polars as pl

from edam.audit.inputs.axes import Axis
from edam.audit.inputs.case import Inputs
from edam.audit.inputs.horizon import START
from edam.audit.inputs.limits import operating_range
from edam_core.case.tables import bids
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import CERTIFICATIONS, RAMP_RATES, RESOURCES
from edam_core.case.vocabulary import TWO_WAY_KINDS, VARIABLE_KINDS, Dispatchability
from edam_core.products import (
    DAY_AHEAD_PRODUCTS,
    IMBALANCE_RESERVES,
    MILEAGE,
    SERVICES,
    UPWARD_SERVICES,
    Product,
)
from edam_core.results.market_tables import GENERATED_BIDS
from edam_core.schema import Table

_Row = dict[str, Any]
# A product, and its price from one MW figure to another.
_Bid = tuple[str, float, float, float]
_NONE_MW = 1e-6


def with_generated_bids(case: Inputs) -> Inputs:
    if not case.settings.bids.generate:
        return case
    made, key = generated_bids(case), ["resource", START, "product"]
    curves = [case.by_interval(bids.ENERGY_BIDS), made.filter(product="energy")]
    capacity = (
        case.by_interval(bids.CAPACITY_BIDS)
        .join(made.filter(pl.col("product") != "energy"), on=key, how="full", coalesce=True)
        .with_columns(mw=pl.coalesce("to_mw", "mw"), price=pl.coalesce("price_right", "price"))
    )
    energy = pl.concat(rows.select(bids.ENERGY_BIDS.schema.names()) for rows in curves)
    return case.with_tables(
        energy_bids=energy, capacity_bids=capacity.select(bids.CAPACITY_BIDS.schema.names())
    )


def generated_bids(case: Inputs) -> pl.DataFrame:
    obliged = case[RESOURCES].filter(pl.col("adequacy_mw") > 0)
    least, most = operating_range(case, Axis.of(obliged["resource"], case.horizon))
    given = {table.name: _by_slot(case, table) for table in bids.TABLES}
    rows = []
    for row, unit in enumerate(obliged.iter_rows(named=True)):
        able = dict(_capabilities(case, unit))
        for interval, start in enumerate(case.horizon.starts):
            own = {name: slots[unit["resource"], start] for name, slots in given.items()}
            limits = {"min_mw": least[row, interval], "max_mw": max(most[row, interval], 0)}
            rows += [
                dict(zip(GENERATED_BIDS.schema, (start, unit["resource"], *bid), strict=True))
                for bid in _missing(case, unit | limits, own, able)
                if bid[2] > bid[1]
            ]
    return GENERATED_BIDS.of(rows)


def _by_slot(case: Inputs, table: Table) -> dict[tuple[str, datetime], list[_Row]]:
    slots = defaultdict(list)
    for row in case.by_interval(table).iter_rows(named=True):
        slots[row["resource"], row[START]].append(row)
    return slots


def _missing(
    case: Inputs, unit: _Row, own: dict[str, list[_Row]], able: dict[Product, float]
) -> Iterator[_Bid]:
    available, scheduled = unit["max_mw"], sum(row["mw"] for row in own["self_schedules"])
    capacity = {row["product"]: row for row in own["capacity_bids"]}
    provided = {product: row["self_provided_mw"] for product, row in capacity.items()}
    fixed = min(max(unit["min_mw"], scheduled, 0), available)
    flexible = min(unit["flexible_adequacy_mw"] or 0, available - max(unit["min_mw"], 0))
    owed = min(unit["adequacy_mw"], available) - sum(provided.get(p, 0) for p in UPWARD_SERVICES)
    if scheduled >= 0:
        yield from _energy(case, unit, own, fixed, min(max(owed, fixed + flexible), available))
    for product, mw in able.items():
        rest = owed - fixed - provided.get(product, 0) * (product is Product.REG_DOWN)
        wanted = flexible if product in IMBALANCE_RESERVES else max(flexible, rest)
        bid = capacity.get(product, {"mw": 0.0, "price": 0.0})
        if (required := min(wanted, mw - provided.get(product, 0))) > bid["mw"] + _NONE_MW:
            yield product.value, bid["mw"], required, bid["price"] * (bid["mw"] > 0)


def _energy(
    case: Inputs, unit: _Row, own: dict[str, list[_Row]], fixed: float, needed: float
) -> Iterator[_Bid]:
    limits, defaults = case.settings.bids, own["default_bids"]
    last = (own["energy_bids"] or [{"to_mw": unit["min_mw"], "price": limits.energy_floor}])[-1]
    reached = max(last["to_mw"], fixed)
    if needed <= reached + _NONE_MW:
        return
    if unit["kind"] in TWO_WAY_KINDS:
        yield "energy", last["to_mw"], 0.0, last["price"]
    ends = [*(step["to_mw"] for step in defaults[:-1]), inf]
    for end, price in zip(ends, [step["price"] for step in defaults] or [inf], strict=True):
        price = np.clip(price, last["price"], limits.energy_cap)
        yield "energy", reached, min(end, needed), price
        reached = max(reached, end)


def _capabilities(case: Inputs, unit: _Row) -> Iterator[tuple[Product, float]]:
    """What it is certified for; with no certification, what it can ramp of all but services."""
    name = unit["resource"]
    certified = dict(case[CERTIFICATIONS].filter(resource=name)["product", "mw"].iter_rows())
    buses = [unit["node"], *case[AGGREGATION_POINTS].filter(node=unit["node"])["bus"]]
    home = case[BUSES].filter(pl.col("bus").is_in(buses)).join(case[AREAS], on="area")
    hourly = unit["dispatch"] == Dispatchability.HOURLY
    for product in DAY_AHEAD_PRODUCTS:
        if (
            (hourly and product in (*MILEAGE, *IMBALANCE_RESERVES))
            or (product in SERVICES and not home["co_optimize_services"].all())
            or (product is Product.RCU and unit["kind"] in VARIABLE_KINDS)
        ):
            continue
        if product in certified:
            yield product, certified[product]
        elif not certified and product not in SERVICES:
            way = "up" if product.way > 0 else "down"
            bands = case[RAMP_RATES].filter(resource=name)[f"{way}_mw_per_min"]
            stated = unit[f"ramp_{way}_mw_per_min"]
            rate = min(bands.drop_nulls(), default=inf) if stated is None else stated
            yield product, rate * case.settings.of(product.terms.minutes)
