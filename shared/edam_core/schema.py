"""Declarations of tidy tables, from which readers, checks and the reference pages all work."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

TIMESTAMP = pl.Datetime("us", "UTC")
MONEY = pl.Decimal(18, 2)


@dataclass(frozen=True)
class Column:
    name: str
    dtype: pl.DataType
    doc: str
    required: bool = False
    default: float | str | bool | None = None
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    # The kind of id that the column holds, such as "bus"; the id must be defined in the case.
    refers_to: str | None = None

    def optional(self) -> "Column":
        return replace(self, required=False)


def text(name: str, doc: str, **options: Any) -> Column:
    return Column(name, pl.String(), doc, **options)


def number(name: str, doc: str, **options: Any) -> Column:
    return Column(name, pl.Float64(), doc, **options)


def amount(name: str, doc: str, **options: Any) -> Column:
    """A number that cannot be negative."""
    return number(name, doc, minimum=0.0, **options)


def count(name: str, doc: str, **options: Any) -> Column:
    return Column(name, pl.Int64(), doc, minimum=0, **options)


def flag(name: str, doc: str, **options: Any) -> Column:
    return Column(name, pl.Boolean(), doc, **options)


def money(name: str, doc: str, **options: Any) -> Column:
    return Column(name, MONEY, doc, **options)


def timestamp(name: str, doc: str, **options: Any) -> Column:
    return Column(name, TIMESTAMP, doc, **options)


def reference(kind: str, doc: str, name: str | None = None) -> Column:
    """A required id that is defined elsewhere in the case."""
    return text(name or kind, doc, required=True, refers_to=kind)


@dataclass(frozen=True)
class Table:
    """A table's columns, and the `key` that says what each row is about.

    With an `interval_start` column, a key has one row per interval. In a case, a row that leaves
    it blank holds in every interval for which that key has no row of its own. In a curve table a
    key has several rows, ordered by the `steps` column, and they are replaced as a whole.
    """

    name: str
    doc: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    steps: str | None = None

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def timed(self) -> bool:
        return "interval_start" in self.schema

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with exactly the declared columns, in order and typed, defaults filled in."""
        if unknown := sorted(set(frame.columns) - set(self.schema)):
            raise KeyError(f"{self.name} has no column {', '.join(unknown)}")
        if frame.is_empty():
            return self.empty()
        absent = (pl.lit(None).alias(name) for name in self.schema if name not in frame.columns)
        return frame.with_columns(absent).select(_typed(column) for column in self.columns)

    def of(self, rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
        return self.conform(pl.DataFrame(list(rows), infer_schema_length=None, strict=False))


def _typed(column: Column) -> pl.Expr:
    values = pl.col(column.name).cast(column.dtype)
    return values if column.default is None else values.fill_null(column.default)
