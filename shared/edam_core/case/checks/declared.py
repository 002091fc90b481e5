"""The checks that follow from a table's declaration alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import polars as pl

from edam_core.case.checks.rule import Check, Rule, among, shown
from edam_core.case.faults import Fault, InputError
from edam_core.case.source import MOST_BREACHES, ROW, Breach, Source, new_breaches, rows_in
from edam_core.case.spelling import did_you_mean
from edam_core.case.time.horizon import Horizon
from edam_core.schema import Column, Table

# Text that no file would give back as it was: empty, padded, or with control characters.
_UNWRITABLE = r"^$|^\s|\s$|[\x00-\x08\x0b-\x1f\x7f-\x9f]"
# Beyond this a solver takes a number for infinity, or loses the others beside it.
_LARGEST = 1e12


@dataclass(frozen=True)
class Findings:
    bad_cells: list[Breach]
    unknown_ids: list[Breach]
    repeats: list[Breach]

    @property
    def all(self) -> list[Breach]:
        return [*self.bad_cells, *self.unknown_ids, *self.repeats]


def declared_breaches(
    source: Source, when: Horizon | str, ids: Mapping[str, pl.Series]
) -> Findings:
    """`when` is the horizon or just a time zone. A kind of id that `ids` lacks is not checked."""
    table, frame = source.table, source.frame
    # Most columns of most tables are blank, and need no rules.
    blanks = frame.null_count().row(0, named=True)
    columns = [
        column
        for column in table.columns
        if column.name not in source.lost and (column.required or blanks[column.name] < len(frame))
    ]
    rules = [rule for column in columns for rule in _column_rules(column)]
    if isinstance(when, Horizon) and any(column.name == "interval_start" for column in columns):
        rules.append(_interval_rule(when))
    zone = when if isinstance(when, str) else when.time_zone
    cells = [
        *source.unread,
        *new_breaches(Check(table, frame, rules).breaches(zone), source.unread),
    ]
    references = [
        _known(column.name, ids[column.refers_to], f"is not a known {column.refers_to}")
        for column in columns
        if column.refers_to and column.refers_to in ids
    ]
    unknown_ids = new_breaches(Check(table, frame, references).breaches(zone), cells)
    found = Findings(cells, unknown_ids, _repeats(source, cells))
    if len(found.all) >= MOST_BREACHES:
        stopped = Fault(source.file, None, None, "has too many faults for all to be listed")
        raise InputError([*map(source.fault, found.all), stopped])
    return found


def identity(table: Table) -> list[str]:
    """The columns that tell one row from another."""
    others = ["interval_start" if table.timed else None, table.steps]
    return [*table.key, *(name for name in others if name and name not in table.key)]


def _repeats(source: Source, bad_cells: list[Breach]) -> list[Breach]:
    key = identity(source.table)
    if not key or source.lost:
        return []
    frame = source.frame.filter(~rows_in(bad_cells, key)) if bad_cells else source.frame
    if frame.n_unique(key) == frame.height:
        return []
    repeats = frame.select(ROW, first=pl.col(ROW).first().over(key)).filter(
        pl.col(ROW) != pl.col("first")
    )
    same = " and ".join(source.headers.get(name, name) for name in key if frame[name].count())
    column = source.table.steps or key[0]
    listed = repeats.head(MOST_BREACHES).rows()
    return [Breach(row, column, f"row {first} has the same {same}") for row, first in listed]


def _interval_rule(horizon: Horizon) -> Rule:
    first, last = (shown(horizon.starts[end], horizon.time_zone) for end in (0, -1))
    message = (
        f"{{interval_start}} does not start one of the case's {len(horizon)} intervals, "
        f"which start from {first} to {last}"
    )
    outside = ~among("interval_start", horizon.starts)
    return Rule("interval_start", outside, message)


def _known(name: str, known: pl.Series, problem: str) -> Rule:
    listed = cache(lambda: known.drop_nulls().unique(maintain_order=True).to_list())
    hint = cache(lambda unknown: did_you_mean(unknown, listed()))
    return Rule(name, ~among(name, known), lambda row: f"'{row[name]}' {problem}{hint(row[name])}")


@cache
def _column_rules(column: Column) -> tuple[Rule, ...]:
    return tuple(_rules_of(column))


def _rules_of(column: Column) -> Iterator[Rule]:
    name, value = column.name, pl.col(column.name)

    def rule(broken: pl.Expr, problem: str) -> Rule:
        return Rule(name, broken, lambda row: f"{shown(row[name], 'UTC')} {problem}")

    if column.required:
        yield Rule(name, value.is_null(), "a value is required")
    if column.choices:
        choices = pl.Series(list(map(str, column.choices)))
        yield _known(name, choices, f"is not one of {', '.join(column.choices)}")
    elif column.dtype == pl.String:
        problem = "is empty, has space around it or holds a control character"
        yield Rule(name, value.str.contains(_UNWRITABLE), lambda row: f"{row[name]!r} {problem}")
    if column.dtype.is_float():
        problem = "is not a number of usable size"
        hint = "" if column.required else "; leave the cell blank for no value"
        yield rule(value.abs() > _LARGEST, problem + hint)  # NaN sorts above every number
    if column.minimum is not None:
        problem = f"is below {column.minimum:g}" if column.minimum else "is negative"
        yield rule(value < column.minimum, problem)
    if column.maximum is not None:
        yield rule(value > column.maximum, f"is above {column.maximum:g}")
