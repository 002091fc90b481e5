"""A table of text, as any kind of file gives it, with its header found."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import polars as pl

from edam_core.case.faults import file_error
from edam_core.case.source import ROW
from edam_core.case.spelling import plain

HEADER_SEARCH_ROWS = 50

Cells = Sequence[str | None]


class Decimals(Enum):
    """What the kind of file says about its decimal mark."""

    POINT = auto()  # The file stores numbers as numbers.
    LIKELY_POINT = auto()  # Commas part the fields.
    OPEN = auto()


@dataclass(frozen=True)
class Sheet:
    """Each column is named as in the file, or "" if it has no name. Blank cells are null."""

    file: str
    header_row: int | None
    rows: pl.Series
    columns: tuple[pl.Series, ...]
    decimals: Decimals
    # The rows above the header that may be more than a title, under the same names.
    above: "Sheet | None" = None

    @classmethod
    def below_header(
        cls, file: str, grid: pl.DataFrame, decimals: Decimals, expected: Collection[str]
    ) -> "Sheet":
        """From all the cells of a file, and `row`. Titles and blank rows are left out."""
        cells = pl.exclude(ROW)
        grid = grid.with_columns(trimmed(cells))
        grid = grid.filter(pl.any_horizontal(False, cells.is_not_null()))
        if grid.is_empty():
            raise file_error(file, "is empty; a table needs at least its header")
        top = grid.drop(ROW).head(HEADER_SEARCH_ROWS).rows()
        header = header_position(top, expected)
        body = grid.slice(header + 1)
        columns = (
            column.alias(name or "")
            for name, column in zip(top[header], body.drop(ROW), strict=True)
            if name or not _is_padding(column)
        )
        sheet = cls(file, grid[ROW][header], body[ROW], tuple(columns), decimals)
        if not (suspects := _unlike_titles(grid, header)):
            return sheet
        above = grid[suspects]
        named = zip(top[header], above.drop(ROW), strict=True)
        under_names = tuple(column.alias(name) for name, column in named if name)
        return replace(sheet, above=replace(sheet, rows=above[ROW], columns=under_names))


def trimmed(cells: pl.Expr) -> pl.Expr:
    """Text without the space around it; null if that leaves nothing."""
    return cells.str.strip_chars().replace("", None)


def grid_of(columns: Mapping[int, Cells], rows: Sequence[int]) -> pl.DataFrame:
    """Columns of text, named by their place in the file, and `row`."""
    texts = (pl.Series(str(place), cells, pl.String) for place, cells in columns.items())
    return pl.DataFrame([*texts, pl.Series(ROW, rows, pl.Int64)])


def names_found(cells: Cells, expected: Collection[str]) -> int:
    return len({plain(cell) for cell in cells if cell} & set(map(plain, expected)))


def header_position(top: Sequence[Cells], expected: Collection[str]) -> int:
    """The first row with the most expected names; with none, the first too full for a title."""
    found = [names_found(cells, expected) for cells in top]
    if max(found):
        return found.index(max(found))
    filled = [len(set(cells) - {None}) for cells in top]
    return next(position for position, count in enumerate(filled) if 2 * count > max(filled))


def _unlike_titles(grid: pl.DataFrame, header: int) -> list[int]:
    """A title is one cell, or stands apart from the header and is emptier than the rows below."""
    top = grid.head(header + HEADER_SEARCH_ROWS)
    filled = [len(set(cells) - {None}) for cells in top.drop(ROW).rows()]
    below = filled[header + 1 :]
    suspects = []
    for position in range(header):
        if top[ROW][header] - top[ROW][position] == header - position:
            least = 2 if below else 1
        else:
            least = max(2, min(below, default=0))
        if filled[position] >= least:
            suspects.append(position)
    return suspects


def _is_padding(unnamed: pl.Series) -> bool:
    """Whether a column is empty, or only counts the rows as pandas and R do."""
    if unnamed.null_count() == len(unnamed):
        return True
    numbers = unnamed.cast(pl.Int64, strict=False)
    counts = numbers.equals(pl.int_range(len(numbers), eager=True) + (numbers[0] == 1))
    return unnamed.name == "0" and counts
