"""Load, wind and solar as real time sees them, and the limits that follow."""

import polars as pl

from edam_core.case.derived.resampling import resampled_rows
from edam_core.case.derived.views import BELOW_MINIMUM_LOAD, demand_forecasts, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.accounts import DERATES
from edam_core.case.tables.realtime import FMM, MINUTES, REALTIME_FORECASTS, RTD
from edam_core.case.tables.resources import LIMIT_COLUMNS, RESOURCE_LIMITS, RESOURCES
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import COMMITTABLE_KINDS
from edam_core.handover.bids import IS_DISPATCHED, IS_VARIABLE
from edam_core.handover.day_ahead import CELL, DayAhead


def forecasts(day_ahead: DayAhead, market: str) -> pl.DataFrame:
    """`resource, interval_start, mw` of each load, wind and solar resource in each interval."""
    start = pl.col("interval_start").dt.truncate(f"{MINUTES[market]}m")
    mw = pl.col("fmm_mw" if market == FMM else "mw")
    rows = five_minute_forecasts(day_ahead.run.case, day_ahead.horizon(RTD))
    return rows.group_by("resource", start, maintain_order=True).agg(mw=mw.mean())


def five_minute_forecasts(case: Case, horizon: Horizon) -> pl.DataFrame:
    """Both forecasts for every five minutes, with the day-ahead interval that each is `part_of`."""
    variable = case[RESOURCES].filter(IS_VARIABLE)
    available = resource_limits(case).join(variable, on="resource", how="semi")
    earlier = pl.concat(
        [demand_forecasts(case).select(*CELL, "mw"), available.select(*CELL, mw="max_mw")]
    ).select(*CELL, day_ahead_mw="mw", part_of="interval_start")
    given = at_their_minutes(case.by_interval(REALTIME_FORECASTS))
    held = pl.col("mw", "fmm_mw").forward_fill().over("resource", "part_of")
    return (
        resampled_rows(earlier, case.horizon, horizon)
        .join(given, on=CELL, how="left")
        .sort(CELL)
        .select(*CELL, "part_of", held.fill_null(pl.col("day_ahead_mw")))
    )


def at_their_minutes(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `realtime_forecasts`, each under the start of its own five minutes."""
    start = pl.col("interval_start") + pl.duration(minutes="minute")
    return rows.select("resource", start, "mw", fmm_mw=pl.coalesce("fmm_mw", "mw"))


def limits(day_ahead: DayAhead, horizon: Horizon, forecast: pl.DataFrame) -> pl.DataFrame:
    """A `resource_limits` table, with the forecasts and the real-time derates in it."""
    case = day_ahead.case
    changed = pl.concat([case[RESOURCE_LIMITS]["resource"], case[DERATES]["resource"]])
    resources = (
        case[RESOURCES]
        .filter(IS_DISPATCHED, IS_VARIABLE | pl.col("resource").is_in(changed.implode()))
        .select(
            "resource",
            "kind",
            down_hours=pl.max_horizontal("min_down_hours", pl.col("start_minutes") / 60),
        )
    )
    derates = case.by_interval(DERATES).select(*CELL, pl.col(*LIMIT_COLUMNS).name.prefix("new_"))
    hourly = resource_limits(case).join(resources, on="resource").join(derates, on=CELL, how="left")
    stated = pl.coalesce("new_max_mw", "max_mw")
    rows = (
        day_ahead.on(horizon, hourly)
        .join(forecast, on=CELL, how="left")
        .sort(CELL)
        .with_columns(
            *(
                pl.coalesce(f"new_{name}", name).alias(name)
                for name in LIMIT_COLUMNS
                if name != "max_mw"
            ),
            max_mw=pl.when(IS_VARIABLE)
            .then(pl.min_horizontal("new_max_mw", "mw"))
            .otherwise(stated),
            planned_outage=pl.col("max_mw") == 0,
        )
    )
    # Wind and solar that fall short of their minimum are not on outage.
    least = pl.when(IS_VARIABLE).then(pl.min_horizontal("min_mw", "max_mw")).otherwise("min_mw")
    most = pl.when(_still_down()).then(0.0).otherwise("max_mw")
    return rows.with_columns(min_mw=least, max_mw=most).select(*CELL, *LIMIT_COLUMNS)


def _still_down() -> pl.Expr:
    """A unit that trips in real time stays out for its minimum down time."""
    start, out = pl.col("interval_start"), pl.col("new_max_mw").eq_missing(0)
    out |= (BELOW_MINIMUM_LOAD & ~pl.col("planned_outage")).fill_null(False)
    tripped = (
        pl.when(out & ~out.shift(fill_value=False)).then(start).forward_fill().over("resource")
    )
    hours = (start - tripped).dt.total_minutes() / 60
    return pl.col("kind").is_in(COMMITTABLE_KINDS) & (hours < pl.col("down_hours"))
