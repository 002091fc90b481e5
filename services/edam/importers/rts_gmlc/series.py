"""The time series of RTS-GMLC."""

from datetime import date
from pathlib import Path

import polars as pl

from edam.importers.rts_gmlc.source import Source, located, row_faults
from edam_core.case.faults import file_error, raise_any
from edam_core.case.reading.table_file import read_cells, read_columns
from edam_core.case.spelling import plain
from edam_core.schema import TIMESTAMP, amount, count

# Every day of the source has 24 hours, and its grid lies in the south-western desert.
TIME_ZONE = "America/Phoenix"
HOURS = 24
FIVE_MINUTES = 12 * HOURS
# The utility whose load, scaled, is each area's.
_UTILITIES = {"1": "APS", "2": "NEVP", "3": "LDWP"}
_DATE = ("Year", "Month", "Day")
_PERIOD = "Period"


def day_ahead_series(source: Source, day: date) -> pl.DataFrame:
    """`parameter, object, interval_start, mw` of the day, for every day-ahead pointer."""
    series = pointed_series(source, source.pointers.filter(simulation="DAY_AHEAD"), HOURS, day)
    return series.sort("parameter", "object", "interval_start")


def pointed_series(
    source: Source, pointers: pl.DataFrame, periods: int, day: date | None = None
) -> pl.DataFrame:
    """The series of some rows of `source.pointers`, for one day or for all."""
    if pointers.is_empty():
        raise file_error("timeseries_pointers.csv", "names none of the series that are needed")
    # A solar thermal plant's pointer names its store, but the file's column names the plant.
    stores = source.storage
    pointers = pointers.with_columns(
        pl.col("object").replace(stores["storage"], stores["resource"])
    )
    return pl.concat(
        rows.select("parameter", "object")
        .unique(maintain_order=True)
        .join(
            read_series(located(source.folder, file), rows["object"], periods, day),
            on="object",
            maintain_order="left_right",
        )
        for (file,), rows in pointers.group_by("file", maintain_order=True)
    )


def utility_load_files(source: Source, area: str) -> list[Path]:
    """The hourly and the five-minute load from which the area's was scaled, if both are there."""
    pointer = source.pointers.filter(simulation="DAY_AHEAD", parameter="MW Load", object=area)
    origin = located(located(source.folder, pointer["file"][0]).parent, "origin")
    names = (f"{prefix}{_UTILITIES.get(area)}_Promod_2020.csv" for prefix in ("", "RT_"))
    paths = [located(origin, name) for name in names]
    return paths if all(path.is_file() for path in paths) else []


def five_minute_load(
    source: Source, area: str, hourly: pl.DataFrame, day: date | None = None
) -> pl.DataFrame:
    """`object, interval_start, mw`: the utility's load, scaled as its `hourly` series was."""
    if not (paths := utility_load_files(source, area)):
        raise file_error("origin", f"has no five-minute load for area {area}")
    unscaled, actual = (
        read_series(path, pl.Series([area]), periods, day)
        for path, periods in zip(paths, (HOURS, FIVE_MINUTES), strict=True)
    )
    scales = hourly.join(unscaled, on=["object", "interval_start"]).select(
        hour="interval_start", scale=pl.col("mw") / pl.col("mw_right")
    )
    return (
        actual.with_columns(hour=pl.col("interval_start").dt.truncate("1h"))
        .join(scales, on="hour", maintain_order="left")
        .select("object", "interval_start", pl.col("mw") * pl.col("scale"))
    )


def read_series(
    path: Path, objects: pl.Series, periods: int, day: date | None = None
) -> pl.DataFrame:
    """`object, interval_start, mw`, from a file with a row for each period or for each day."""
    names = objects.unique(maintain_order=True).to_list()
    by_period = plain(_PERIOD) in map(plain, read_cells(path).columns)
    keys = [*_DATE, _PERIOD] if by_period else list(_DATE)
    values = names if by_period else [str(period) for period in range(1, periods + 1)]
    columns = [
        *(count(key, "", required=True) for key in keys),
        *(amount(name, "", required=True) for name in values),
    ]
    written = pl.concat_str(_DATE, separator="-").str.to_date("%Y-%m-%d", strict=False)
    table = read_columns(path, columns).with_columns(date=written)
    _check_keys(table, keys, periods, path.name)
    if day:
        table = _whole_day(table, day, periods if by_period else 1, path.name)
    cells = table.unpivot(values, index=["date", *keys], variable_name="object", value_name="mw")
    if not by_period:
        cells = cells.rename({"object": _PERIOD}).join(pl.DataFrame({"object": names}), how="cross")
    elapsed = pl.duration(minutes=(pl.col(_PERIOD).cast(pl.Int64) - 1) * (HOURS * 60 // periods))
    start = (pl.col("date").cast(pl.Datetime) + elapsed).dt.replace_time_zone(TIME_ZONE)
    return cells.select("object", "mw", interval_start=start.cast(TIMESTAMP))


def _check_keys(table: pl.DataFrame, keys: list[str], periods: int, file: str) -> None:
    undated = table.filter(pl.col("date").is_null())
    repeated = table.filter(~pl.struct(keys).is_first_distinct())
    faults = [
        *row_faults(undated, file, "Day", "{Year}-{Month}-{Day} is not a date"),
        *row_faults(repeated, file, None, "repeats an earlier row's time"),
    ]
    if _PERIOD in keys:
        outside = table.filter(~pl.col(_PERIOD).is_between(1, periods))
        faults += row_faults(outside, file, _PERIOD, f"must be from 1 to {periods}")
    raise_any(faults)


def _whole_day(table: pl.DataFrame, day: date, rows: int, file: str) -> pl.DataFrame:
    found = table.filter(date=day)
    if found.height == rows:
        return found
    if found.height or table.is_empty():
        raise file_error(file, f"has {found.height} of the {rows} rows for {day}")
    first, last = min(table["date"]), max(table["date"])
    raise file_error(file, f"has nothing for {day}; it runs from {first} to {last}")
