"""Whether a pass's tables are whole enough to check: no gaps, repeats, blanks or unknown ids."""

from collections.abc import Iterable, Mapping

import polars as pl

from edam.audit.areas.services import CASCADE
from edam.audit.market import Market
from edam.audit.violation import Findings
from edam_core.case.vocabulary import IMBALANCE_RESERVES, SERVICES, Scenario
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult
from edam_core.schema import Table

# Columns in which a blank has a meaning. The rules that read them say when it is right.
_MAY_BE_BLANK = {
    "bound",
    "charge_mwh",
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
        frame = result.tables.get(table.name)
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

    key = [*table.key, *(["interval_start"] if table.timed else [])]
    if frame.height:
        faults = _faults(market, table, frame)
        flags = frame.select(**faults, **{"repeats a row": pl.struct(key).is_duplicated()})
        for message, failed in flags.select(pl.all().any()).row(0, named=True).items():
            if failed:
                report(message, frame.filter(flags[message]))
    owed = _owed_rows(market, table)
    if owed is not None and owed.height:
        owed = owed.join(market.case.horizon.starts.to_frame(), how="cross")
        report("has no row for it", owed.join(frame, on=owed.columns, how="anti"))


def _faults(market: Market, table: Table, frame: pl.DataFrame) -> dict[str, pl.Expr]:
    blankable = _MAY_BE_BLANK | ({"resource", "area"} if "account" in table.schema else set())
    faults = {}
    for name, dtype in table.schema.items():
        column = pl.col(name)
        if name not in blankable and frame[name].has_nulls():
            faults[f"has a blank {name}"] = column.is_null()
        if dtype == pl.Float64:
            bad = column.is_nan() if name in blankable else ~column.is_finite()
            faults[f"has a {name} that is not a number"] = bad.fill_null(False)
    for name, known in _known_ids(market, table).items():
        faults[f"has an unknown {name}"] = ~pl.col(name).is_in(known.implode()).fill_null(True)
    if ("constraint" in table.schema and "scenario" in table.schema) or table is tables.FLOWS:
        monitors = market.network.monitors.table.select(pl.struct(pl.all())).to_series()
        named = pl.struct("constraint", "kind")
        faults["has an unknown constraint"] = ~named.is_in(monitors.implode())
    if "online" in table.schema:
        faults["has an online that is not 0 or 1"] = ~pl.col("online").is_between(0, 1)
    return faults


def _known_ids(market: Market, table: Table) -> dict[str, pl.Series]:
    network = market.network
    known: dict[str, Iterable[object]] = {
        "interval_start": market.case.horizon.starts,
        "resource": market.fleet.axis.ids,
        "node": network.nodes.ids,
        "area": network.areas.ids,
        "ghg_area": network.ghg_areas.ids,
        "island": network.buses.ids,
        "dc_line": network.dc_lines.ids,
        "transfer": market.transfers.axis.ids,
        "region": market.regions.axis.ids,
        "contingency": list(network.contingencies),
        "scenario": [scenario.value for scenario in Scenario],
    }
    if "account" in table.schema:
        known["resource"] = pl.concat([market.fleet.axis.ids, market.fleet.owners.ids])
    if table is tables.SHARED_LIMITS:
        known["limit"] = pl.concat(limit.axis.ids for limit in market.shared_limits)
        known["kind"] = [limit.kind for limit in market.shared_limits]
    if table is tables.GHG_GROSS_LIMITS:
        known["name"] = pl.concat([network.areas.ids, network.ghg_areas.ids])
        known["kind"] = ["area", "ghg_area"]
    if table is tables.SERVICE_RESULTS:
        known["product"] = [str(product) for product in CASCADE]
    return {
        name: pl.Series(values=ids, dtype=table.schema[name])
        for name, ids in known.items()
        if name in table.schema
    }


def _owed_rows(market: Market, table: Table) -> pl.DataFrame | None:
    """The keys that the table must have in every interval."""
    fleet, network = market.fleet, market.network
    areas, resources = network.areas.ids, fleet.axis.ids
    physical = resources.filter((fleet.physical & ~fleet.load).ravel())
    owed: Mapping[Table, list[pl.Series]] = {
        tables.SCHEDULES: [resources],
        tables.RELIABILITY_SCHEDULES: [physical],
        tables.OBLIGATIONS: [physical],
        tables.PRICES: [network.nodes.ids],
        tables.RELIABILITY_PRICES: [network.nodes.ids],
        tables.BALANCES: [areas],
        tables.RELIABILITY_BALANCES: [areas],
        tables.SUFFICIENCY: [areas],
        tables.SUFFICIENCY_PRODUCTS: [areas, _products("up", "down", *SERVICES)],
        tables.IMBALANCE: [areas, _products(*IMBALANCE_RESERVES)],
        tables.TRANSFERS: [market.transfers.axis.ids],
        tables.RELIABILITY_TRANSFERS: [market.transfers.axis.ids],
        tables.DC_FLOWS: [network.dc_lines.ids],
        tables.GHG_BALANCES: [network.ghg_areas.ids],
        tables.POWER_FLOWS: [pl.Series("scenario", [Scenario.BASE.value])],
    }
    if table not in owed:
        return None
    first, *others = (ids.to_frame() for ids in owed[table])
    return first.join(others[0], how="cross") if others else first


def _products(*names: str) -> pl.Series:
    return pl.Series("product", [str(name) for name in names])
