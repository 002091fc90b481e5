"""The real-time tables under a design that knows one balancing area."""

import polars as pl

from edam.designs.common.one_area import as_one_area
from edam_core.case.derived.resampling import resampled_rows
from edam_core.case.designs import case_under
from edam_core.case.model import Case
from edam_core.case.tables import areas, realtime

_POOLED = {
    realtime.RAMP_REQUIREMENTS: areas.IMBALANCE_REQUIREMENTS,
    realtime.RAMP_DEMAND_CURVES: areas.IMBALANCE_DEMAND_CURVES,
}
_BETWEEN_AREAS = (realtime.REALTIME_TRANSFERS, realtime.WEIM_AREAS, realtime.BASE_SCHEDULES)


def realtime_case(design: str, given: Case) -> Case:
    """The case that the design cleared. Flexible ramp is pooled as imbalance reserve is."""
    case = case_under(design, given)
    if case is given:
        return case.as_bid
    pooled = {market: _pooled(given, market) for market in realtime.MINUTES}
    tables = {
        ramp.name: pl.concat(
            resampled_rows(one_area[reserve], given.horizon, case.horizon).with_columns(
                market=pl.lit(market)
            )
            for market, one_area in pooled.items()
        )
        for ramp, reserve in _POOLED.items()
    }
    return case.with_tables(**tables, **{table.name: table.empty() for table in _BETWEEN_AREAS})


def _pooled(case: Case, market: str) -> Case:
    rows = {
        reserve.name: case[ramp].filter(market=market).drop("market")
        for ramp, reserve in _POOLED.items()
    }
    return as_one_area(case.with_tables(**rows))
