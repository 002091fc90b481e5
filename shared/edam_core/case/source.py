"""A table together with where it came from, so that a fault can point there."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from edam_core.case.faults import Fault
from edam_core.schema import Table

ROW = "row"
# Of one kind in one table. Listing millions would exhaust memory, and tell no more.
MOST_BREACHES = 250_000


@dataclass(frozen=True)
class Breach:
    """A fault in a table's own terms: `column` is the declared name."""

    row: int
    column: str | None
    message: str


@dataclass(frozen=True)
class Source:
    table: Table
    file: str
    # The declared columns, and the `row` of the file that each row stood in.
    frame: pl.DataFrame
    # The file's own spelling of each column's name.
    headers: Mapping[str, str] = field(default_factory=dict)
    # Cells that could not be read; they are blank in the frame.
    unread: tuple[Breach, ...] = ()
    # Columns that the rows make no sense without, and that could not be had.
    lost: frozenset[str] = frozenset()

    @classmethod
    def in_memory(cls, table: Table, frame: pl.DataFrame) -> "Source":
        return cls(table, table.name, numbered(frame))

    def fault(self, breach: Breach) -> Fault:
        column = breach.column and self.headers.get(breach.column, breach.column)
        return Fault(self.file, breach.row, column, breach.message)


def numbered(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_row_index(ROW, offset=1).select(pl.exclude(ROW), pl.col(ROW).cast(pl.Int64))


def rows_in(breaches: Collection[Breach], columns: Collection[str]) -> pl.Expr:
    """Whether a row has a breach in one of the columns."""
    rows = [breach.row for breach in breaches if breach.column in columns]
    return pl.col(ROW).is_in(pl.Series(rows, dtype=pl.Int64).implode())


def new_breaches(breaches: Iterable[Breach], known: Collection[Breach]) -> list[Breach]:
    """The breaches in cells that are not known to be at fault already."""
    cells = {(breach.row, breach.column) for breach in known}
    return [breach for breach in breaches if (breach.row, breach.column) not in cells]
