"""A check is a condition on a frame's rows, and what to tell the user where it holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from edam_core.case.source import MOST_BREACHES, ROW, Breach
from edam_core.schema import Table

# Quantities and prices that differ by less than this are equal.
TOLERANCE = 1e-6
ALWAYS = pl.col(ROW).is_not_null()


@dataclass(frozen=True)
class Rule:
    """`message` may name the frame's columns in braces. Where `broken` is null the rule holds."""

    column: str | None
    broken: pl.Expr
    message: str | Callable[[Mapping[str, Any]], str]


@dataclass(frozen=True)
class Check:
    """Rules on a frame whose `row` points into `table`. Several may point to the same row."""

    table: Table
    frame: pl.DataFrame
    rules: Sequence[Rule]

    def breaches(self, time_zone: str) -> Iterator[Breach]:
        if self.frame.is_empty() or not self.rules:
            return
        broken = self.frame.select(rule.broken.alias(str(n)) for n, rule in enumerate(self.rules))
        for rule, where in zip(self.rules, broken, strict=True):
            if where.any():
                rows = self.frame.filter(where).unique(ROW, keep="first", maintain_order=True)
                for values in rows.head(MOST_BREACHES).iter_rows(named=True):
                    message = _message(rule, values, time_zone)
                    yield Breach(values[ROW], rule.column, message)


def above(left: str | pl.Expr, right: str | pl.Expr) -> pl.Expr:
    """Whether one quantity exceeds another by more than rounding."""
    left, right = (pl.col(side) if isinstance(side, str) else side for side in (left, right))
    return left > right + TOLERANCE


def ordered(low: str, high: str) -> Rule:
    return Rule(low, above(low, high), f"{{{low}}} is above {high}, {{{high}}}")


def same_within(group: str, column: str) -> Rule:
    """All rows of a group must agree with its first."""
    differs = pl.col(column) != pl.col(column).drop_nulls().first().over(group)
    message = f"'{{{column}}}' is not the {column} that an earlier row gives {group} '{{{group}}}'"
    return Rule(column, differs, message)


def distinct(first: str, second: str) -> Rule:
    return Rule(second, pl.col(first) == pl.col(second), f"'{{{second}}}' is the {first} too")


def among(column: str, ids: pl.Series) -> pl.Expr:
    return pl.col(column).is_in(ids.implode())


def has_members(column: str, members: pl.DataFrame, table: Table) -> Rule:
    return Rule(
        column, ~among(column, members[column]), f"'{{{column}}}' has no row in {table.name}"
    )


def stated(table: Table, name: str) -> pl.Expr:
    """Whether a row gives the column a value other than its default."""
    default = next(column.default for column in table.columns if column.name == name)
    return pl.col(name).is_not_null() if default is None else pl.col(name) != default


def shown(value: object, time_zone: str) -> str:
    """A value as a message gives it."""
    if isinstance(value, datetime):
        local = value.astimezone(ZoneInfo(time_zone))
        return local.isoformat(timespec="seconds" if local.second else "minutes")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _message(rule: Rule, values: Mapping[str, Any], time_zone: str) -> str:
    if callable(rule.message):
        return rule.message(values)
    used = (name for name in values if f"{{{name}}}" in rule.message)
    return rule.message.format_map({name: shown(values[name], time_zone) for name in used})
