"""How the requirements would have done on days that they were not trained on."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.requirements.estimate import TAIL, require_days
from edam.requirements.history import FORECASTS, NET_ERROR, footprint, local_time
from edam.requirements.regression import Tail

FOLDS = 4
FOOTPRINT = "all areas"


def held_out_coverage(history: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """`area, method, coverage, width_mw`, for the regression and an hourly histogram.

    Whole weeks are left out in turn, every fourth together, since weather outlasts a day.
    Coverage is the share of errors between -IRD and IRU; width is the mean of IRU + IRD.
    """
    regions = {area: rows for (area,), rows in history.group_by("area", maintain_order=True)}
    if len(regions) > 1:
        regions[FOOTPRINT] = footprint(history)
    require_days(regions or {"the history": history}, time_zone, least=7 * FOLDS)
    return pl.concat(
        pl.concat(_held_out(rows, time_zone))
        .group_by("method", maintain_order=True)
        .agg(
            coverage=pl.col("error_mw").is_between(-pl.col("down_mw"), "up_mw").mean(),
            width_mw=(pl.col("up_mw") + pl.col("down_mw")).mean(),
        )
        .select(pl.lit(area).alias("area"), pl.all())
        for area, rows in regions.items()
    )


def _held_out(history: pl.DataFrame, time_zone: str) -> Iterator[pl.DataFrame]:
    week = (local_time(time_zone).dt.date().rank("dense") - 1) // 7
    for fold in range(FOLDS):
        past, coming = history.filter(week % FOLDS != fold), history.filter(week % FOLDS == fold)
        forecasts = coming.select("interval_start", *FORECASTS)
        up, down = (Tail(past, forecasts, time_zone, quantile) for quantile in (1 - TAIL, TAIL))
        for method, high, low in (
            ("regression", up.net_load(up.quantile), down.net_load(down.quantile)),
            ("histogram", up.histogram(), down.histogram()),
        ):
            yield coming.select(error_mw=NET_ERROR).with_columns(
                method=pl.lit(method), up_mw=np.maximum(0, high), down_mw=np.maximum(0, -low)
            )
