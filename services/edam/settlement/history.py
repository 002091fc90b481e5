"""Statements: every one is kept, with its difference from the one before."""

from collections.abc import Sequence

import polars as pl

from edam.settlement.lines import in_order
from edam_core.case.model import Case
from edam_core.case.tables.accounts import DERATES, METERS
from edam_core.results.passes import PassResult
from edam_core.results.settlement_tables import CHANGES, EARLIER_LINES, LINES, STATEMENTS, VERSIONS
from edam_core.schema import Table

_HISTORY = (VERSIONS, STATEMENTS, CHANGES, EARLIER_LINES)
_LINE = ("interval_start", *LINES.key)
_CHARGE = STATEMENTS.key[1:]


def with_statement(
    lines: pl.DataFrame, basis: pl.DataFrame, previous: PassResult | None
) -> dict[Table, pl.DataFrame]:
    """The tables of the history, with `lines` as its latest statement.

    `basis` is that statement's row of `versions`, without its number. A statement that repeats
    the last is not added.
    """
    history = {table: previous[table] if previous else table.empty() for table in _HISTORY}
    last = previous[LINES] if previous else LINES.empty()
    if lines.equals(last) and basis.equals(history[VERSIONS].tail(1).drop("statement")):
        return history
    number = history[VERSIONS].height + 1
    additions = {
        VERSIONS: basis,
        STATEMENTS: in_order(_compared(_by_charge(lines), _by_charge(last), _CHARGE), *_CHARGE),
    }
    if previous:
        changed = _compared(lines, last, _LINE).filter(pl.col("change") != 0)
        additions[CHANGES] = in_order(changed, *_LINE)
        additions[EARLIER_LINES] = last
    for table, rows in additions.items():
        numbered = rows.with_columns(statement=number - (table is EARLIER_LINES))
        history[table] = pl.concat([history[table], table.conform(numbered)])
    return history


def basis_of(case: Case) -> pl.DataFrame:
    status = "initial" if case[METERS].is_empty() else "metered"
    derated = case[DERATES]["resource"].n_unique()
    return pl.DataFrame({"status": [status], "derated_resources": [derated]})


def _by_charge(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.group_by(_CHARGE).agg(pl.col("amount").sum())


def _compared(new: pl.DataFrame, old: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """The `amount` and its `change` for each key in either; one that is gone has an amount of 0."""
    both = new.select(*key, "amount").join(
        old.select(*key, before="amount"), on=key, how="full", coalesce=True, nulls_equal=True
    )
    amount, before = (pl.col(name).fill_null(0) for name in ("amount", "before"))
    return both.select(*key, amount, change=amount - before)
