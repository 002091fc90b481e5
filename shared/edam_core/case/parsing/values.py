"""From a column of text to its declared type. Times have a module of their own."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from edam_core.case.parsing.dates import parse_date
from edam_core.case.parsing.numbers import parse_numbers, why_not_a_number
from edam_core.case.spelling import plain
from edam_core.schema import Column

FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "on", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "f", "off", "0", "0.0"), False),
}
# Blank, except in a column of text, where NA may be a name.
BLANKS = ("na", "n/a", "null", "none")


@dataclass(frozen=True)
class Parsed:
    """`values` is null where `cells` could not be read, and `why` says why of such a cell."""

    cells: pl.Series
    values: pl.Series
    why: Callable[[str], str]

    @property
    def unread(self) -> pl.Series:
        return self.values.is_null() & self.cells.is_not_null()

    def only(self, kept: pl.Series) -> "Parsed":
        return Parsed(self.cells.filter(kept), self.values.filter(kept), self.why)


def without_blanks(cells: pl.Series) -> pl.Series:
    return cells.set(cells.str.to_lowercase().is_in(BLANKS).fill_null(False), None)


def parse_values(cells: pl.Series, column: Column, decimal_mark: str | None) -> Parsed:
    if column.dtype.is_numeric():
        return _numbers(cells, column, decimal_mark)
    if column.dtype == pl.String:
        return Parsed(cells, _as_choices(cells, column.choices), str)
    cells = without_blanks(cells)
    if column.dtype == pl.Date:
        return _dates(cells)
    flags = cells.str.to_lowercase().replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)
    return Parsed(cells, flags, lambda _: "is not yes or no, true or false, 1 or 0")


def _as_choices(cells: pl.Series, choices: tuple[str, ...]) -> pl.Series:
    if not choices:
        return cells
    declared = {plain(choice): str(choice) for choice in choices}
    return cells.replace({c: declared.get(plain(c), c) for c in cells.drop_nulls().unique()})


def _numbers(cells: pl.Series, column: Column, mark: str | None) -> Parsed:
    digits = cells
    if mark != "." or cells.cast(pl.Float64, strict=False).null_count() > cells.null_count():
        cells = without_blanks(cells)
        digits = parse_numbers(cells, mark, percent=column.maximum == 1)
    numbers = digits.cast(pl.Float64, strict=False)
    if column.dtype.is_float():
        return Parsed(cells, numbers, lambda cell: why_not_a_number(cell, mark))
    values = (digits if column.dtype.is_decimal() else numbers).cast(column.dtype, strict=False)
    rounded = (values.cast(pl.Float64) - numbers).abs() > 1e-6
    unit = "a whole number of cents" if column.dtype.is_decimal() else "a whole number"
    numeric = set(cells.filter(numbers.is_not_null()))
    return Parsed(
        cells,
        values.set(rounded.fill_null(False), None),
        lambda cell: (
            f"is not {unit}, or too large" if cell in numeric else why_not_a_number(cell, mark)
        ),
    )


def _dates(cells: pl.Series) -> Parsed:
    dates, problems = {}, {}
    for cell in cells.drop_nulls().unique():
        try:
            dates[cell] = parse_date(cell)
        except ValueError as error:
            problems[cell] = str(error)
    values = pl.Series([dates.get(cell) for cell in cells], dtype=pl.Date)
    return Parsed(cells, values, problems.__getitem__)
