"""Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from edam_core.case.faults import InputError, file_error
from edam_core.case.parsing.frames import frame_sheet
from edam_core.case.parsing.sheet import Sheet
from edam_core.case.reading.limits import Limits
from edam_core.case.reading.parquet_footer import decompressed_size

_PANDAS_INDEX = r"^__index_level_\d+__$"
# A large table of bids, with its blank and repeating columns, packs about 130.
_CELLS_PER_BYTE = 1_000


def parquet_sheet(data: bytes, file: str) -> Sheet:
    return frame_sheet(parquet_frame(data, file).select(pl.exclude(_PANDAS_INDEX)), file)


def parquet_rows(data: bytes, file: str) -> int:
    """As the file states, without reading them."""
    with _refusing(file):
        decompressed_size(data)  # Polars can abort on a damaged footer
        return int(pl.scan_parquet(data).select(pl.len()).collect().item())


def parquet_frame(data: bytes, file: str) -> pl.DataFrame:
    """Each size is checked before the step that would take that much memory."""
    limits, rows = Limits(file, len(data), _CELLS_PER_BYTE), parquet_rows(data, file)
    with _refusing(file):
        schema = pl.read_parquet_schema(data)
        limits.check_shape(rows, len(schema))
        limits.check_text(decompressed_size(data), rows * len(schema))
        # No table takes lists, and their size cannot be told, so only their type is read.
        nested = {name: pl.lit(None, dtype) for name, dtype in schema.items() if dtype.is_nested()}
        frame = pl.scan_parquet(data).with_columns(**nested).collect()
        # A repeated value is held once so far, and would be copied to each of its rows.
        limits.check_text(sum(map(_text_bytes, frame)), rows * len(schema))
    return frame


def _text_bytes(column: pl.Series) -> int:
    if column.dtype == pl.String:
        lengths = column.str.len_bytes()
    elif column.dtype == pl.Binary:
        lengths = column.bin.size()
    elif isinstance(column.dtype, pl.Categorical | pl.Enum):
        lengths = column.cat.len_bytes()
    else:
        return 0
    return int(lengths.cast(pl.Int64).sum())


@contextmanager
def _refusing(file: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        raise file_error(file, f"cannot be read as Parquet: {error}") from None
