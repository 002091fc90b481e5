"""Between the frames worked on, whose money is in cents, and the tables published."""

from collections.abc import Mapping

import polars as pl

from edam_core.money import from_money, to_money
from edam_core.results.passes import PassResult, Summary
from edam_core.schema import MONEY, Table


def published(summary: Summary, frames: Mapping[Table, pl.DataFrame]) -> PassResult:
    tables = {
        table: frame.select(
            to_money(pl.col(name)) if dtype == MONEY else pl.col(name)
            for name, dtype in table.schema.items()
        )
        for table, frame in frames.items()
    }
    return PassResult.of(summary, tables)


def in_cents(result: PassResult, table: Table) -> pl.DataFrame:
    return result[table].with_columns(from_money(pl.col(MONEY)))
