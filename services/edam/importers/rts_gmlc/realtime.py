"""RTS-GMLC's five-minute series, as a case's real-time tables."""

from datetime import date

import polars as pl

from edam.importers.imported import Tables
from edam.importers.rts_gmlc.series import (
    FIVE_MINUTES,
    five_minute_load,
    pointed_series,
    utility_load_files,
)
from edam.importers.rts_gmlc.source import Source, located
from edam_core.case.tables.realtime import FMM, RTD
from edam_core.case.vocabulary import VARIABLE_KINDS
from edam_core.products import IN_REAL_TIME

_CELL = ["object", "interval_start"]
_LOAD = "MW Load"
# The FMM knows the day-ahead forecast's error as it was this many intervals before.
_FMM_LAG = 6
_PART_OF_FLEX = {FMM: 0.5, RTD: 0.25}


def realtime_tables(
    source: Source, day: date, series: pl.DataFrame, units: pl.DataFrame, flex: pl.DataFrame
) -> tuple[Tables, list[str]]:
    """The tables and their notes. `series` is the day-ahead one, and `flex` its requirements."""
    variable = units.filter(pl.col("kind").is_in(VARIABLE_KINDS))
    is_forecast = (pl.col("parameter") == _LOAD) | (
        (pl.col("parameter") == "PMax MW") & pl.col("object").is_in(variable["resource"].implode())
    )
    hourly = series.filter(is_forecast)
    measured = _measured(source, day, source.pointers.filter(is_forecast), hourly)
    rows = (
        _interpolated(hourly)
        .join(measured, on=_CELL, how="left", maintain_order="left")
        .join(
            variable.select("type", object="resource"),
            on="object",
            how="left",
            maintain_order="left",
        )
    )
    error = (pl.col("mw") - pl.col("smooth_mw")).shift(_FMM_LAG).backward_fill().over("object")
    most = pl.max_horizontal("mw", "smooth_mw").max().over("object")
    forecasts = rows.select(
        resource=pl.when(parameter=_LOAD).then("LOAD_" + pl.col("object")).otherwise("object"),
        interval_start="hour",
        minute="minute",
        mw=pl.coalesce("mw", "smooth_mw").round(2),
        fmm_mw=(pl.col("smooth_mw") + error).clip(0.0, most).round(2),
    ).filter(pl.col("mw").ne_missing(0) | (pl.col("fmm_mw") > 0) | _zero_is_needed())
    requirements = pl.concat(
        flex.with_columns(
            (pl.col("mw") * part).round(3),
            pl.col("product").replace(IN_REAL_TIME),
            market=pl.lit(market),
        )
        for market, part in _PART_OF_FLEX.items()
    )
    return {"realtime_forecasts": forecasts, "ramp_requirements": requirements}, _notes(rows)


def _zero_is_needed() -> pl.Expr:
    """A row of zeros is needed only where it starts an hour or follows one that is not."""
    size = pl.max_horizontal("mw", "fmm_mw")
    return (pl.col("minute") == 0) | (size.shift() > 0)


def _interpolated(hourly: pl.DataFrame) -> pl.DataFrame:
    """Straight lines between the hours' midpoints."""
    mw, hours_on = pl.col("mw"), (pl.col("minute") + 2.5 - 30) / 60
    neighbour = pl.when(hours_on < 0).then("before").otherwise("after")
    return (
        hourly.sort(_CELL)
        .with_columns(
            before=mw.shift().over("object").fill_null(mw),
            after=mw.shift(-1).over("object").fill_null(mw),
        )
        .join(pl.DataFrame({"minute": range(0, 60, 5)}), how="cross", maintain_order="left_right")
        .select(
            "parameter",
            "object",
            "minute",
            hour="interval_start",
            interval_start=pl.col("interval_start") + pl.duration(minutes="minute"),
            smooth_mw=mw + (neighbour - mw) * hours_on.abs(),
        )
    )


def _measured(
    source: Source, day: date, pointers: pl.DataFrame, hourly: pl.DataFrame
) -> pl.DataFrame:
    """`object, interval_start, mw` from the five-minute files that are there."""
    files = [file for file in pointers["file"].unique() if located(source.folder, file).is_file()]
    present = pointers.filter(pl.col("file").is_in(files), simulation="REAL_TIME")
    parts = [hourly.select(*_CELL, "mw").clear()]
    if present.height:
        parts.append(pointed_series(source, present, FIVE_MINUTES, day).select(*_CELL, "mw"))
    unmeasured = pointers.filter(simulation="DAY_AHEAD", parameter=_LOAD).join(
        present, on="object", how="anti"
    )
    areas = (area for area in unmeasured["object"] if utility_load_files(source, area))
    return pl.concat([*parts, *(five_minute_load(source, area, hourly, day) for area in areas)])


def _notes(rows: pl.DataFrame) -> list[str]:
    def listed(chosen: pl.Expr) -> str:
        return ", ".join(sorted(set(rows.filter(chosen)["type"].fill_null("load")))) or "none"

    return [
        f"Five-minute series read from the source: {listed(pl.col('mw').is_not_null())}. "
        f"Interpolated from the hourly ones: {listed(pl.col('mw').is_null())}. Hydro, solar "
        "thermal plants and the ancillary service requirements hold their hourly values.",
        "Invented: the FMM's forecasts lag the five-minute ones by half an hour, and flexible ramp "
        "requirements are half of Flex in the FMM and a quarter in RTD.",
    ]
