"""Times of use. The peak follows the western convention: six days a week, less NERC's holidays."""

import numpy as np
import polars as pl

from edam_core.arrays import Bools
from edam_core.case.model import Case

_MONDAY, _THURSDAY, _SUNDAY = 1, 4, 7
_FIXED_HOLIDAYS = ("01-01", "07-04", "12-25")
# Memorial Day, Labor Day and Thanksgiving: month, weekday and the first day that it can fall on.
_MOVING_HOLIDAYS = ((5, _MONDAY, 25), (9, _MONDAY, 1), (11, _THURSDAY, 22))


def periods(case: Case) -> np.ndarray:
    """`on_peak` or `off_peak` for each interval."""
    rules = case.settings.crr
    local = pl.col("interval_start").dt.convert_time_zone(case.horizon.time_zone)
    day = local.dt.date()
    peak_hour = local.dt.hour().is_between(rules.peak_start_hour, rules.peak_end_hour, "left")
    on_peak = peak_hour & (day.dt.weekday() != _SUNDAY) & ~_is_holiday(day)
    return np.where(case.horizon.frame.select(on_peak).to_series(), "on_peak", "off_peak")


def in_force(rights: pl.DataFrame, period: str) -> Bools:
    return rights["time_of_use"].is_in(["all", period]).to_numpy()


def _is_holiday(day: pl.Expr) -> pl.Expr:
    def fixed(day: pl.Expr) -> pl.Expr:
        return day.dt.strftime("%m-%d").is_in(_FIXED_HOLIDAYS)

    moved_from_sunday = (day.dt.weekday() == _MONDAY) & fixed(day.dt.offset_by("-1d"))
    moving = (
        (day.dt.month() == month)
        & (day.dt.weekday() == weekday)
        & day.dt.day().is_between(first, first + 6)
        for month, weekday, first in _MOVING_HOLIDAYS
    )
    return pl.any_horizontal(fixed(day), moved_from_sunday, *moving)
