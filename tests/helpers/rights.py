"""Rights, and made-up IFM results to value them on."""

import polars as pl

from edam.crr.service import run
from edam_core.results.market_tables import CONSTRAINTS, DC_FLOWS, SCHEDULES, SHARED_LIMITS
from edam_core.results.passes import PassResult, Summary, quiet
from edam_core.schema import MONEY


def hold(market, holder, mw, source="A", sink="B", **columns):
    crr = f"crr{len(market.rows['crrs'])}"
    return market.add("crrs", crr=crr, holder=holder, source=source, sink=sink, mw=mw, **columns)


def binding(market, flow, price, constraint="AB", interval=0, **columns):
    """A row of the IFM's constraints."""
    place = {"interval_start": market.starts[interval], "constraint": constraint, "kind": "branch"}
    values = {"energy_flow_mw": flow, "shadow_price": price}
    return {**place, "scenario": "base", "area": "SYSTEM", **values, **columns}


def funded(market, *constraints, dc_flows=(), **energy_mw):
    """The crr pass, on an IFM with these constraints and first-interval schedules."""
    schedules = (
        {"interval_start": market.starts[0], "resource": resource, "energy_mw": mw}
        for resource, mw in energy_mw.items()
    )
    tables = {CONSTRAINTS: constraints, DC_FLOWS: dc_flows, SCHEDULES: schedules, SHARED_LIMITS: ()}
    ifm = PassResult.of(Summary(), {table: table.of(rows) for table, rows in tables.items()})
    return run(market.case(), {"ifm": ifm}, quiet)


def rows(frame, *columns):
    """Rows with money as floats, which hold whole cents of this size exactly as literals do."""
    return frame.with_columns(pl.col(MONEY).cast(pl.String).cast(pl.Float64)).select(columns).rows()
