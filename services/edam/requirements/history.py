"""Past forecasts beside what came about."""

from itertools import permutations
from pathlib import Path

import polars as pl

from edam_core.case.faults import Fault, raise_any
from edam_core.case.parsing.dialect import UNSTATED, Dialect
from edam_core.case.reading.table_file import read_table
from edam_core.schema import Table, amount, number, text, timestamp

COMPONENTS = ("load", "solar", "wind")
FORECASTS = tuple(f"{component}_mw" for component in COMPONENTS)

HISTORY = Table(
    "forecast_history",
    "Forecasts and outcomes, with a row for each interval of the later market. For imbalance "
    "reserve that is each quarter hour, with the day-ahead forecast of its hour.",
    ("area",),
    (
        text("area", "The balancing area.", default="SYSTEM"),
        timestamp("interval_start", "The interval.", required=True),
        amount("load_mw", "Forecast load.", required=True),
        amount("actual_load_mw", "Load as the later market saw it.", required=True),
        amount("solar_mw", "Forecast solar output; blank if there is none."),
        number("actual_solar_mw", "Solar output then; needed with a forecast."),
        amount("wind_mw", "Forecast wind output; blank if there is none."),
        number("actual_wind_mw", "Wind output then; needed with a forecast."),
    ),
)

# Each error is signed by what it does to net load.
ERRORS = {
    "load": pl.col("actual_load_mw") - pl.col("load_mw"),
    "solar": pl.col("solar_mw") - pl.col("actual_solar_mw"),
    "wind": pl.col("wind_mw") - pl.col("actual_wind_mw"),
}
NET_ERROR = ERRORS["load"] + ERRORS["solar"] + ERRORS["wind"]


def read_history(path: Path, time_zone: str, dialect: Dialect = UNSTATED) -> pl.DataFrame:
    return completed(read_table(path, HISTORY, time_zone, dialect), path.name)


def completed(history: pl.DataFrame, file: str = HISTORY.name) -> pl.DataFrame:
    """The history with zeros for absent solar and wind. Half of a pair would pass for an error."""
    history = HISTORY.conform(history)
    raise_any(
        Fault(file, None, blank, f"is blank where {given} is not, first for {area} at {start}")
        for forecast in FORECASTS
        for given, blank in permutations((forecast, f"actual_{forecast}"))
        for area, start in history.filter(pl.col(given).is_not_null(), pl.col(blank).is_null())
        .select("area", "interval_start")
        .head(1)
        .iter_rows()
    )
    return history.fill_null(0.0).sort("area", "interval_start")


def footprint(frame: pl.DataFrame) -> pl.DataFrame:
    """The sum of a history or of forecasts over the areas, in the intervals that all have."""
    return (
        frame.filter(pl.len().over("interval_start") == frame["area"].n_unique())
        .group_by("interval_start", maintain_order=True)
        .agg(pl.col("^.*_mw$").sum())
    )


def local_time(time_zone: str) -> pl.Expr:
    return pl.col("interval_start").dt.convert_time_zone(time_zone)
