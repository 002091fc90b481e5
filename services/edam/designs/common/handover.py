"""The real-time tables under a design that knows one balancing area."""

import polars as pl

from edam.designs.common.one_area import as_one_area
from edam.designs.common.tables import RELIABILITY_AWARDS
from edam_core.case.derived.resampling import resampled_rows
from edam_core.case.model import Case
from edam_core.case.tables import areas, realtime
from edam_core.handover.day_ahead import DayAhead
from edam_core.results.passes import pass_table
from edam_core.results.run import Run

_POOLED = {
    realtime.RAMP_REQUIREMENTS: areas.IMBALANCE_REQUIREMENTS,
    realtime.RAMP_DEMAND_CURVES: areas.IMBALANCE_DEMAND_CURVES,
}
_BETWEEN_AREAS = (realtime.REALTIME_TRANSFERS, realtime.WEIM_AREAS, realtime.BASE_SCHEDULES)


def pooled(run: Run) -> DayAhead:
    """Flexible ramp is pooled as imbalance reserve is, and the market itself may buy RCU."""
    given, case = run.case, run.design.cleared_case(run.case)
    markets = {market: _pooled(given, market) for market in realtime.MINUTES}
    tables = {
        ramp.name: pl.concat(
            resampled_rows(one_area[reserve], given.horizon, case.horizon).with_columns(
                market=pl.lit(market)
            )
            for market, one_area in markets.items()
        )
        for ramp, reserve in _POOLED.items()
    }
    case = case.with_tables(**tables, **{table.name: table.empty() for table in _BETWEEN_AREAS})
    awards = pass_table(run.passes, "ifm", RELIABILITY_AWARDS)
    return DayAhead(run, case, awards.with_columns(online=pl.lit(None, pl.Int64)))


def _pooled(case: Case, market: str) -> Case:
    rows = {
        reserve.name: case[ramp].filter(market=market).drop("market")
        for ramp, reserve in _POOLED.items()
    }
    return as_one_area(case.with_tables(**rows))
