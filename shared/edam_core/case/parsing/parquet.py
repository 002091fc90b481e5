"""Parquet files. Their values go through text, so that one set of rules types every file."""

import polars as pl

from edam_core.case.faults import file_error
from edam_core.case.parsing.sheet import Decimals, Sheet, trimmed
from edam_core.case.source import ROW

_PANDAS_INDEX = r"^__index_level_\d+__$"


def parquet_sheet(data: bytes, file: str) -> Sheet:
    try:
        frame = pl.read_parquet(data).select(pl.exclude(_PANDAS_INDEX))
    except pl.exceptions.PolarsError as error:
        raise file_error(file, f"cannot be read as Parquet: {error}") from None
    rows = pl.int_range(1, frame.height + 1, eager=True).alias(ROW)
    return Sheet(file, None, rows, tuple(_text(column, file) for column in frame), Decimals.POINT)


def _text(column: pl.Series, file: str) -> pl.Series:
    try:
        text = column.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise file_error(file, f"column {column.name} holds {column.dtype} values") from None
    if column.dtype.is_float():
        # Bus 7 becomes 7.0 in pandas when its column has a blank.
        return text.str.strip_suffix(".0")
    return text.to_frame().select(trimmed(pl.all())).to_series()
