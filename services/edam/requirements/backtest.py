"""How the requirements would have done on days that they were not trained on."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from edam.requirements.estimate import require_days
from edam.requirements.history import FORECASTS, HISTORY, NET_ERROR, footprint, local_time
from edam.requirements.regression import FOLDS, Tail
from edam_core.case.faults import file_error

FOOTPRINT = "all areas"

_EXCEEDED = {
    "up_exceeded": (pl.col("error_mw") > pl.col("up_mw")).mean(),
    "down_exceeded": (-pl.col("error_mw") > pl.col("down_mw")).mean(),
}


def held_out_coverage(
    history: pl.DataFrame, time_zone: str, test_from: date | None = None
) -> pl.DataFrame:
    """The `scores` of each area, on the days from `test_from` or on every week in turn."""
    regions = {area: rows for (area,), rows in history.group_by("area", maintain_order=True)}
    if len(regions) > 1:
        regions[FOOTPRINT] = footprint(history)
    require_days(regions or {"the history": history}, time_zone)
    return pl.concat(
        scores(pl.concat(_held_out(area, rows, time_zone, test_from))).select(
            pl.lit(area).alias("area"), pl.all()
        )
        for area, rows in regions.items()
    )


def scores(judged: pl.DataFrame) -> pl.DataFrame:
    """`method, coverage, width_mw, up_exceeded, down_exceeded`, and a list of `hours`.

    Coverage is the share of errors between -IRD and IRU; width is the mean of IRU + IRD.
    Each of the hours has its own shares exceeded, and its mean `up_mw` and `down_mw`.
    """
    hours = (
        judged.group_by("method", "hour")
        .agg(pl.mean("up_mw", "down_mw"), **_EXCEEDED)
        .group_by("method")
        .agg(hours=pl.struct(pl.exclude("method")).sort_by("hour"))
    )
    overall = judged.group_by("method", maintain_order=True).agg(
        coverage=pl.col("error_mw").is_between(-pl.col("down_mw"), "up_mw").mean(),
        width_mw=(pl.col("up_mw") + pl.col("down_mw")).mean(),
        **_EXCEEDED,
    )
    return overall.join(hours, on="method", maintain_order="left")


def _held_out(
    area: str, history: pl.DataFrame, time_zone: str, test_from: date | None
) -> Iterator[pl.DataFrame]:
    day = local_time(time_zone).dt.date()
    if test_from is None:
        splits = [(day.rank("dense") - 1) // 7 % FOLDS == fold for fold in range(FOLDS)]
    else:
        require_days({f"{area} before {test_from}": history.filter(day < test_from)}, time_zone)
        if history.filter(day >= test_from).is_empty():
            raise file_error(HISTORY.name, f"{area} has no days from {test_from} to test on")
        splits = [day >= test_from]
    for is_tested in splits:
        yield judged(history.filter(~is_tested), history.filter(is_tested), time_zone)


def judged(past: pl.DataFrame, coming: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """`method, hour, error_mw, up_mw, down_mw`, for the regression and an hourly histogram."""
    forecasts = coming.select("interval_start", *FORECASTS)
    up, down = (Tail(past, forecasts, time_zone, sign) for sign in (1, -1))
    errors = coming.select(hour=local_time(time_zone).dt.hour(), error_mw=NET_ERROR)
    return pl.concat(
        errors.with_columns(method=pl.lit(method), up_mw=mw(up), down_mw=mw(down))
        for method, mw in (("regression", Tail.reserve_mw), ("histogram", Tail.histogram_mw))
    )
