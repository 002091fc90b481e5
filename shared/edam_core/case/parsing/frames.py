"""Tables whose values have types. They go through text, so that one set of rules reads all."""

import polars as pl

from edam_core.case.faults import file_error
from edam_core.case.parsing.sheet import Decimals, Sheet, trimmed
from edam_core.case.source import ROW


def frame_sheet(frame: pl.DataFrame, file: str) -> Sheet:
    rows = pl.int_range(1, frame.height + 1, eager=True).alias(ROW)
    return Sheet(file, None, rows, tuple(_text(column, file) for column in frame), Decimals.POINT)


def _text(column: pl.Series, file: str) -> pl.Series:
    unusable = file_error(file, f"column {column.name} holds {column.dtype} values")
    if column.dtype.is_nested():
        raise unusable
    try:
        text = column.cast(pl.String)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise unusable from None
    if column.dtype.is_float():
        # Bus 7 becomes 7.0 in pandas when its column has a blank.
        return text.str.strip_suffix(".0")
    return pl.select(trimmed(pl.lit(text))).to_series()
