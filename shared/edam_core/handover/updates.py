"""New forecasts that arrive while the day is being played."""

from datetime import timedelta

import polars as pl

from edam_core.case.checks.validation import validate
from edam_core.case.faults import Fault, raise_any
from edam_core.case.model import Case
from edam_core.case.tables.realtime import FMM, MINUTES, REALTIME_FORECASTS, RTD
from edam_core.handover.day_ahead import CELL, realtime_horizon
from edam_core.handover.forecasts import at_their_minutes, five_minute_forecasts
from edam_core.handover.market_case import bound_by


def with_forecasts(case: Case, rows: pl.DataFrame, step: int) -> Case:
    """The case with each row in the place of its five minutes, just before RTD's `step`.

    What a market has already bound keeps the forecast that it was cleared on.
    """
    horizon, given = realtime_horizon(case, RTD), case.with_tables(realtime_forecasts=rows)
    validate(given)
    start, dated = pl.col("interval_start"), at_their_minutes(given[REALTIME_FORECASTS])
    outside = dated.select(
        ~start.is_between(horizon.starts[step], horizon.starts[-1]).fill_null(False)
    )
    raise_any(
        Fault(
            REALTIME_FORECASTS.name,
            row + 1,
            "interval_start",
            "is not a time that is yet to be dispatched",
        )
        for row in outside.to_series().arg_true()
    )
    open_to_fmm = start >= horizon.start + timedelta(minutes=MINUTES[FMM] * bound_by(FMM, step - 1))
    merged = five_minute_forecasts(case, horizon).join(
        dated, on=CELL, how="left", suffix="_new", maintain_order="left"
    )
    return case.with_tables(
        realtime_forecasts=merged.select(
            "resource",
            interval_start="part_of",
            minute=(start - pl.col("part_of")).dt.total_minutes(),
            mw=pl.coalesce("mw_new", "mw"),
            fmm_mw=pl.coalesce(pl.when(open_to_fmm).then("fmm_mw_new"), "fmm_mw"),
        )
    )
