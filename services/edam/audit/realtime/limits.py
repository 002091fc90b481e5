"""Real-time forecasts and limits, from the case's own tables."""

import numpy as np
import polars as pl

from edam.audit.arrays import lagged
from edam.audit.inputs import START, Axis, load_forecast, operating_range
from edam.audit.realtime.plan import Plan
from edam_core.arrays import Floats
from edam_core.case.tables.realtime import FMM, MINUTES, REALTIME_FORECASTS, RTD
from edam_core.case.vocabulary import COMMITTABLE_KINDS, VARIABLE_KINDS

_SERVICE_LIMITS = ("regulating_min_mw", "regulating_max_mw", "capacity_limit_mw")


def forecasts(plan: Plan, market: str) -> Floats:
    """Of load, wind and solar. A row holds to the end of its interval, as the case gave those."""
    case, steps, fleet = plan.given, plan.horizon(RTD), plan.fleet
    hourly = Axis(fleet.axis.ids, case.horizon)
    day_ahead = np.where(fleet.load, load_forecast(case, hourly), operating_range(case, hourly)[1])
    rows = case.by_interval(REALTIME_FORECASTS).with_columns(
        pl.col(START) + pl.duration(minutes="minute"), pl.coalesce("fmm_mw", "mw")
    )
    mw = Axis(fleet.axis.ids, steps).series(rows, "fmm_mw" if market == FMM else "mw", np.nan)
    holder = case.horizon.positions(steps.starts)
    for step, interval in enumerate(holder):
        carried = (
            mw[:, step - 1] if step and holder[step - 1] == interval else day_ahead[:, interval]
        )
        mw[:, step] = np.where(np.isnan(mw[:, step]), carried, mw[:, step])
    physical = mw[fleet.physical[:, 0]]
    return np.asarray(
        physical.reshape(len(physical), -1, MINUTES[market] // MINUTES[RTD]).mean(axis=2)
    )


def limits(plan: Plan, market: str, forecast: Floats) -> dict[str, Floats]:
    """The columns of `resource_limits`, with NaN for a blank."""
    fleet, horizon = plan.fleet, plan.horizon(market)

    def on(values: np.ndarray) -> np.ndarray:
        return plan.on(horizon, values)

    variable, derate = on(fleet.of_kind(*VARIABLE_KINDS)), on(plan.derate("max_mw"))
    least, most = (
        on(plan.real_time_limit("min_mw", 0.0)),
        on(plan.real_time_limit("max_mw", np.inf)),
    )
    # A unit that trips stays out for its minimum down time, and for the time that a start takes.
    out = (derate == 0) | on((plan.real_time_range[1] == 0) & (fleet.max_mw != 0))
    trips = np.where(out & ~lagged(out, False), horizon.elapsed_hours, -np.inf)
    since = (horizon.elapsed_hours - np.maximum.accumulate(trips, axis=1)).round(9)
    down_hours = np.maximum(fleet.column("min_down_hours"), fleet.column("start_minutes") / 60)
    down = on(fleet.of_kind(*COMMITTABLE_KINDS)) & (since < on(down_hours.round(9)))
    most = np.where(variable, np.fmin(derate, forecast), np.where(down, 0.0, most))
    return {
        "min_mw": np.where(variable, np.minimum(least, most), least),
        "max_mw": np.where(np.isinf(most), np.nan, most),
        **{name: on(plan.real_time_limit(name, np.nan)) for name in _SERVICE_LIMITS},
    }
