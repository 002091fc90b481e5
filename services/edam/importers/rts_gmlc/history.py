"""RTS-GMLC's day-ahead forecasts beside its five-minute load and wind, by the quarter hour."""

from pathlib import Path

import polars as pl

from edam.importers.rts_gmlc.series import FIVE_MINUTES, HOURS, five_minute_load, pointed_series
from edam.importers.rts_gmlc.source import Source, read_source

_KEYS = ["area", "interval_start"]
_HOUR = pl.col("interval_start").dt.truncate("1h")


def import_rts_gmlc_history(folder: Path | str) -> pl.DataFrame:
    """`area, interval_start`, and the forecast and actual MW of load and of wind."""
    source = read_source(Path(folder))
    history = _load(source).join(_wind(source), on=_KEYS, how="left").sort(_KEYS)
    values = pl.col("load_mw", "actual_load_mw", "wind_mw", "actual_wind_mw")
    return history.select(*_KEYS, values.fill_null(0.0).round(2))


def _load(source: Source) -> pl.DataFrame:
    pointers = source.pointers.filter(simulation="DAY_AHEAD", parameter="MW Load")
    hourly = pointed_series(source, pointers, HOURS).drop("parameter")
    actual = pl.concat(five_minute_load(source, area, hourly) for area in pointers["object"])
    return _beside(
        hourly.rename({"object": "area", "mw": "load_mw"}), actual.rename({"object": "area"})
    ).rename({"mw": "actual_load_mw"})


def _wind(source: Source) -> pl.DataFrame:
    farms = source.units.filter(type="WIND").join(source.buses, left_on="node", right_on="bus")
    pointers = source.pointers.filter(
        pl.col("object").is_in(farms["resource"].implode()), parameter="PMax MW"
    )

    def by_area(simulation: str, periods: int) -> pl.DataFrame:
        return (
            pointed_series(source, pointers.filter(simulation=simulation), periods)
            .group_by(
                pl.col("object").replace(farms["resource"], farms["area"]).alias("area"),
                "interval_start",
            )
            .agg(pl.col("mw").sum())
        )

    forecast = by_area("DAY_AHEAD", HOURS).rename({"mw": "wind_mw"})
    return _beside(forecast, by_area("REAL_TIME", FIVE_MINUTES)).rename({"mw": "actual_wind_mw"})


def _beside(hourly: pl.DataFrame, five_minute: pl.DataFrame) -> pl.DataFrame:
    """Each quarter hour's mean `mw`, with the columns of its hour."""
    quarters = five_minute.group_by("area", pl.col("interval_start").dt.truncate("15m")).agg(
        pl.col("mw").mean()
    )
    return (
        quarters.with_columns(hour=_HOUR)
        .join(hourly.rename({"interval_start": "hour"}), on=["area", "hour"])
        .drop("hour")
    )
