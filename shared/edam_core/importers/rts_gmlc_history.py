"""RTS-GMLC's day-ahead forecasts beside its five-minute load and wind, by the quarter hour."""

from pathlib import Path

import polars as pl

from edam_core.case.faults import file_error
from edam_core.importers.rts_gmlc_files import Source, located, read_source
from edam_core.importers.rts_gmlc_series import HOURS, pointed_series, read_series

_FIVE_MINUTES = 12 * HOURS
# The utility whose load, scaled, is each area's.
_UTILITIES = {"1": "APS", "2": "NEVP", "3": "LDWP"}
_KEYS = ["area", "interval_start"]
_HOUR = pl.col("interval_start").dt.truncate("1h")


def import_rts_gmlc_history(folder: Path | str) -> pl.DataFrame:
    """`area, interval_start`, and the forecast and actual MW of load and of wind."""
    source = read_source(Path(folder))
    history = _load(source).join(_wind(source), on=_KEYS, how="left").sort(_KEYS)
    return history.with_columns(pl.exclude(_KEYS).fill_null(0.0).round(2))


def _load(source: Source) -> pl.DataFrame:
    pointers = source.pointers.filter(simulation="DAY_AHEAD", parameter="MW Load")
    regional = pointed_series(source, pointers, HOURS).select(
        "interval_start", area="object", load_mw="mw"
    )
    if unknown := set(regional["area"].unique()) - set(_UTILITIES):
        raise file_error("timeseries_pointers.csv", f"area {min(unknown)} has no five-minute load")
    origin = located(located(source.folder, pointers["file"][0]).parent, "origin")

    def unscaled(prefix: str, periods: int) -> pl.DataFrame:
        return pl.concat(
            read_series(
                located(origin, f"{prefix}{name}_Promod_2020.csv"), pl.Series([area]), periods
            )
            for area, name in _UTILITIES.items()
        ).rename({"object": "area"})

    forecast = regional.join(unscaled("", HOURS), on=_KEYS).select(
        *_KEYS, "load_mw", scale=pl.col("load_mw") / pl.col("mw")
    )
    return _beside(forecast, unscaled("RT_", _FIVE_MINUTES)).select(
        *_KEYS, "load_mw", actual_load_mw=pl.col("mw") * pl.col("scale")
    )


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
    return _beside(forecast, by_area("REAL_TIME", _FIVE_MINUTES)).rename({"mw": "actual_wind_mw"})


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
