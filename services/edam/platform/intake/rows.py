"""Rows of declared tables as JSON objects."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC
from functools import cache
from types import GenericAlias
from typing import Annotated, Any

import polars as pl
from pydantic import (
    AfterValidator,
    AwareDatetime,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    create_model,
)

from edam_core.messaging.protocol.channels import Request
from edam_core.schema import TIMESTAMP, Column, Table


class Row(Request):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


_TYPES: dict[pl.DataType, Any] = {
    pl.String(): Annotated[str, Field(min_length=1)],
    pl.Int64(): Annotated[int, Field(strict=True, ge=-(2**63), lt=2**63)],
    pl.Boolean(): Annotated[bool, Field(strict=True)],
    TIMESTAMP: Annotated[AwareDatetime, AfterValidator(lambda time: time.astimezone(UTC))],
}
_NUMBER = Annotated[float, Field(strict=True)]


@cache
def row_model(table: Table, without: str = "") -> Any:
    """It checks names and types. Ranges, keys and ids are left to the case's own checks."""
    fields: dict[str, Any] = {c.name: _field(c) for c in table.columns if c.name != without}
    name = table.name.title().replace("_", "") + "Row"
    return create_model(name, __base__=Row, __doc__=table.doc, **fields)


def parse_rows(table: Table, rows: list[dict[str, Any]]) -> Any:
    list_of_rows: Any = GenericAlias(list, row_model(table))
    return TypeAdapter(list_of_rows).validate_python(rows)


def frame_of(table: Table, rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    schema = {c.name: pl.Float64() if c.dtype.is_decimal() else c.dtype for c in table.columns}
    return table.conform(pl.DataFrame(list(rows), schema=schema))


def json_rows(frame: pl.DataFrame, time_zone: str) -> list[dict[str, Any]]:
    """Times carry their local offset, and amounts are text so that they stay exact."""
    local = pl.col(TIMESTAMP).dt.convert_time_zone(time_zone).dt.to_string("%Y-%m-%dT%H:%M:%S%:z")
    return frame.with_columns(local, pl.selectors.decimal().cast(pl.String)).to_dicts()


def problems(error: ValidationError) -> Iterator[tuple[tuple[int | str, ...], str]]:
    """Each problem's place, with rows counted from 1."""
    for found in error.errors():
        yield tuple(p + 1 if isinstance(p, int) else p for p in found["loc"]), found["msg"]


def _field(column: Column) -> tuple[Any, Any]:
    kind = _TYPES.get(column.dtype, _NUMBER)
    doc = column.doc + (f" One of: {', '.join(column.choices)}." if column.choices else "")
    if column.required:
        return kind, Field(description=doc)
    return kind | None, Field(None, description=doc)
