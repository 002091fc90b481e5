"""Whether a pass's tables are whole enough to check: no gaps, repeats, blanks or unknown ids."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from math import prod

import numpy as np
import polars as pl

from edam.audit.areas.services import CASCADE
from edam.audit.market import Market
from edam.audit.violation import Findings
from edam_core.case.vocabulary import Scenario
from edam_core.products import IMBALANCE_RESERVES, SERVICES
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult
from edam_core.schema import Table


def _names(*names: str) -> pl.Series:
    return pl.Series([str(name) for name in names], dtype=pl.String)


_START = "interval_start"
_TESTED, _IMBALANCE = _names("up", "down", *SERVICES), _names(*IMBALANCE_RESERVES)
_NETWORK_TABLES = tables.CONSTRAINTS, tables.FLOWS, tables.COMPETITIVE_PATHS
# Columns in which a blank has a meaning. The rules that read them say when it is right.
_MAY_BE_BLANK = {
    "bound",
    "charge_mwh",
    "competitive_price",
    "contingency",
    "default",
    "from_mw",
    "max_mw",
    "min_mw",
    "net_export_limit_mw",
    "pivotal_suppliers",
    "reference",
    "residual_supply_index",
    "to_mw",
}


def check_tables(
    findings: Findings, market: Market, result: PassResult, declared: Iterable[Table]
) -> None:
    for table in declared:
        frame = result[table] if table.name in result.tables else None
        if frame is None:
            findings.add("table", "is missing", table.name, 1)
        elif wrong := [c for c, dtype in table.schema.items() if frame.schema.get(c) != dtype]:
            message = f"lacks, or has the wrong type in, {', '.join(wrong)}"
            findings.add("table", message, table.name, len(wrong))
        else:
            _check_rows(findings, market, table, frame)


def _check_rows(findings: Findings, market: Market, table: Table, frame: pl.DataFrame) -> None:
    def report(message: str, rows: pl.DataFrame) -> None:
        findings.rows("table", f"{table.name} {message}", rows, table.key)

    owed = _owed_ids(market, table)
    faults = list(_faults(market, table, frame, owed)) if frame.height else []
    for message, condition in faults:
        report(message, frame.filter(condition))
    if owed and (faults or frame.height != prod(map(len, owed.values()))):
        keys = [pl.Series(name, ids, table.schema[name]).to_frame() for name, ids in owed.items()]
        rows = reduce(lambda left, right: left.join(right, how="cross"), keys)
        report("has no row for it", rows.join(frame, on=rows.columns, how="anti"))


def _faults(
    market: Market, table: Table, frame: pl.DataFrame, owed: Mapping[str, pl.Series]
) -> Iterator[tuple[str, pl.Expr | pl.Series]]:
    """Each fault that the frame has, and the rows that have it."""
    blankable = _MAY_BE_BLANK | ({"resource", "area"} if "account" in table.schema else set())
    for name, dtype in table.schema.items():
        values = frame[name]
        if name not in blankable and values.has_nulls():
            yield f"has a blank {name}", values.is_null()
        if dtype == pl.Float64 and np.isfinite(values.to_numpy()).sum() < values.count():
            yield f"has a {name} that is not a number", ~values.is_finite()
    for name, known in {**_known_ids(market, table), **owed}.items():
        if unknown := set(frame[name].unique().to_list()) - {*known.to_list(), None}:
            yield f"has an unknown {name}", pl.col(name).is_in(list(unknown))
    key = frame[[*table.key, *([_START] if table.timed else [])]]
    if (repeated := key.is_duplicated()).any():
        yield "repeats a row", repeated
    if any(table is limits for limits in _NETWORK_TABLES):
        stray = (market.network.monitors.positions(frame) < 0) & (
            frame["kind"] != tables.AREA_PATH
        ).to_numpy()
        if stray.any():
            yield "has an unknown constraint", pl.Series(stray)


def _known_ids(market: Market, table: Table) -> dict[str, pl.Series]:
    network = market.network
    known = {
        _START: market.case.horizon.starts,
        "resource": market.fleet.axis.ids,
        "area": network.areas.ids,
        "ghg_area": network.ghg_areas.ids,
        "island": network.buses.ids,
        "region": market.regions.axis.ids,
        "contingency": _names(*network.contingencies),
        "scenario": _names(*Scenario),
        "online": pl.Series([0, 1]),
    }
    if "account" in table.schema:
        known["resource"] = pl.concat([market.fleet.axis.ids, market.fleet.owners.ids])
    if table is tables.SHARED_LIMITS:
        known["limit"] = pl.concat(limit.axis.ids.alias("") for limit in market.shared_limits)
        known["kind"] = _names(*(limit.kind for limit in market.shared_limits))
    if table is tables.GHG_GROSS_LIMITS:
        known["name"] = pl.concat([network.areas.ids, network.ghg_areas.ids])
        known["kind"] = _names("area", "ghg_area")
    if table is tables.SERVICE_RESULTS:
        known["product"] = _names(*CASCADE)
    return {name: ids for name, ids in known.items() if name in table.schema}


def _owed_ids(market: Market, table: Table) -> dict[str, pl.Series]:
    """The ids of which the table must have every combination, and no others."""
    fleet, network = market.fleet, market.network
    areas = {"area": network.areas.ids}
    for owing, ids in (
        ((tables.SCHEDULES,), {"resource": fleet.axis.ids}),
        ((tables.RELIABILITY_SCHEDULES, tables.OBLIGATIONS), {"resource": fleet.dispatchable_ids}),
        ((tables.PRICES, tables.RELIABILITY_PRICES), {"node": network.nodes.ids}),
        ((tables.BALANCES, tables.RELIABILITY_BALANCES, tables.SUFFICIENCY), areas),
        ((tables.SUFFICIENCY_PRODUCTS,), {**areas, "product": _TESTED}),
        ((tables.IMBALANCE,), {**areas, "product": _IMBALANCE}),
        ((tables.TRANSFERS, tables.RELIABILITY_TRANSFERS), {"transfer": market.transfers.axis.ids}),
        ((tables.DC_FLOWS,), {"dc_line": network.dc_lines.ids}),
        ((tables.GHG_BALANCES,), {"ghg_area": network.ghg_areas.ids}),
    ):
        if any(table is each for each in owing):
            return {**ids, _START: market.case.horizon.starts}
    return {}
