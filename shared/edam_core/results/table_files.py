"""One result table as a file. With its column types, CSV reads back as exactly as Parquet."""

from pathlib import Path
from typing import Any

import polars as pl

from edam_core.case.faults import Fault, InputError, file_error
from edam_core.spreadsheet_text import guard_formulas, unguard_formulas

# For each column, the name of its Polars type under "type", and that type's arguments.
ColumnTypes = dict[str, dict[str, Any]]

_WITH_OFFSET = "%Y-%m-%dT%H:%M:%S%.f%:z"
_TEXT = (pl.String, pl.Enum, pl.Categorical)
_ARGUMENTS = {pl.Decimal: ("precision", "scale"), pl.Datetime: ("time_unit", "time_zone")}
_TYPES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(*_TEXT, *_ARGUMENTS, pl.Boolean, pl.Date, pl.Null, pl.Float32, pl.Float64),
        *(pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.UInt8, pl.UInt16, pl.UInt32, pl.UInt64),
    )
}
_MOST_FAULTS_PER_COLUMN = 20


def column_types(frame: pl.DataFrame) -> ColumnTypes:
    return {name: _described(dtype) for name, dtype in frame.schema.items()}


def schema_of(types: ColumnTypes) -> pl.Schema:
    def dtype(type: str, **arguments: Any) -> Any:
        return _TYPES[type](**arguments)

    return pl.Schema({name: dtype(**described) for name, described in types.items()})


def write_table(frame: pl.DataFrame, path: Path, time_zone: str) -> None:
    if path.suffix == ".parquet":
        frame.with_columns(
            pl.selectors.datetime(time_zone="*").dt.convert_time_zone(time_zone)
        ).write_parquet(path)
    else:
        cells = (_as_cell(name, dtype, time_zone) for name, dtype in frame.schema.items())
        frame.select(cells).write_csv(path)


def read_table(path: Path, schema: pl.Schema, label: str) -> pl.DataFrame:
    """Read what `write_table` wrote. Faults are reported against the file name `label`."""
    try:
        with path.open("rb") as file:
            parquet = path.suffix == ".parquet"
            found = pl.read_parquet(file) if parquet else pl.read_csv(file, infer_schema=False)
        if faults := _column_faults(found, schema, label):
            raise InputError(faults)
        if parquet:
            return found.select(schema.names()).cast(schema)
        typed = found.select(_from_cell(name, dtype) for name, dtype in schema.items())
    except (OSError, pl.exceptions.PolarsError) as error:
        reason = error.strerror if isinstance(error, OSError) else None
        message = f"cannot be read: {reason or str(error).splitlines()[0]}"
        raise file_error(label, message) from error
    if faults := _cell_faults(found, typed, label):
        raise InputError(faults)
    # An editor may leave blank lines. With one column, a blank line is a row without a value.
    return typed if typed.width == 1 else typed.filter(pl.any_horizontal(pl.all().is_not_null()))


def _described(dtype: pl.DataType) -> dict[str, Any]:
    name = dtype.base_type().__name__
    if name not in _TYPES:
        raise TypeError(f"a result table cannot have a column of type {dtype}")
    if isinstance(dtype, pl.Enum):
        return {"type": name, "categories": dtype.categories.to_list()}
    return {"type": name} | {a: getattr(dtype, a) for a in _ARGUMENTS.get(_TYPES[name], ())}


def _as_cell(name: str, dtype: pl.DataType, time_zone: str) -> pl.Expr:
    values = pl.col(name)
    if isinstance(dtype, pl.Datetime) and dtype.time_zone:
        return values.dt.convert_time_zone(time_zone).dt.to_string(_WITH_OFFSET)
    if isinstance(dtype, _TEXT):
        return guard_formulas(values.cast(pl.String)).alias(name)
    return values


def _from_cell(name: str, dtype: pl.DataType) -> pl.Expr:
    cells = pl.col(name)
    if isinstance(dtype, _TEXT):
        return unguard_formulas(cells).cast(dtype, strict=False).alias(name)
    if isinstance(dtype, pl.Datetime):
        layout = _WITH_OFFSET if dtype.time_zone else _WITH_OFFSET.removesuffix("%:z")
        spelt = cells.str.replace(" ", "T")
        return spelt.str.to_datetime(layout, time_unit=dtype.time_unit, strict=False).cast(dtype)
    if dtype == pl.Date:
        return cells.str.to_date("%Y-%m-%d", strict=False)
    if dtype == pl.Boolean:
        words = {"true": True, "false": False}
        return cells.str.to_lowercase().replace_strict(words, default=None, return_dtype=dtype)
    if dtype.is_integer():
        cells = cells.str.strip_suffix(".0")
    return cells.cast(dtype, strict=False)


def _column_faults(found: pl.DataFrame, schema: pl.Schema, label: str) -> list[Fault]:
    if not any(column in found for column in schema):
        return [Fault(label, 1, None, "the header is not the run's: UTF-8, with commas between")]
    missing = [Fault(label, None, c, "the column is missing") for c in schema if c not in found]
    unknown = [c for c in found.columns if c not in schema]
    return missing + [Fault(label, None, c, "the run did not write this column") for c in unknown]


def _cell_faults(cells: pl.DataFrame, typed: pl.DataFrame, label: str) -> list[Fault]:
    faults = []
    for values in typed:
        given = cells[values.name]
        unread = (values.is_null() & (given != "")).arg_true().head(_MOST_FAULTS_PER_COLUMN)
        kind = values.dtype.base_type().__name__
        faults += [
            Fault(label, index + 2, values.name, f"{given[index]!r} is not a {kind} value")
            for index in unread
        ]
    return faults
