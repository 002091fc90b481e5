"""CSV files, with any usual delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice, zip_longest

import polars as pl

from edam_core.case.faults import file_error
from edam_core.case.parsing.sheet import HEADER_SEARCH_ROWS, Decimals, Sheet, grid_of, names_found
from edam_core.case.reading.limits import Limits
from edam_core.case.source import ROW, numbered
from edam_core.spreadsheet_text import unguard_formulas

_DELIMITERS = ",;\t|"
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
# How some programs keep a spreadsheet from reading 007 as 7.
_TEXT_FORMULA = r'^="([^"]*)"$'


def delimited_sheet(text: str, file: str, expected: Collection[str]) -> Sheet:
    if stated := _STATED_DELIMITER.match(text):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = _delimiter(text, expected)
    split = _split_quoted if '"' in text else _split
    grid = split(text, delimiter, Limits(file, len(text)))
    cells = pl.exclude(ROW)
    if '="' in text:
        grid = grid.with_columns(cells.str.replace(_TEXT_FORMULA, "${1}"))
    if "'" in text:
        grid = grid.with_columns(unguard_formulas(cells))
    decimals = Decimals.LIKELY_POINT if delimiter == "," else Decimals.OPEN
    return Sheet.below_header(file, grid, decimals, expected)


def _delimiter(text: str, expected: Collection[str]) -> str:
    """The one that shows the most expected names; with none, that cuts the rows most evenly."""
    lines = [line[0] for line in islice(re.finditer(r"\S.*", text), HEADER_SEARCH_ROWS)]
    cuts = {mark: [line.split(mark) for line in lines] for mark in _DELIMITERS}
    found = {
        mark: max((names_found(cells, expected) for cells in rows), default=0)
        for mark, rows in cuts.items()
    }
    if any(found.values()):
        return max(_DELIMITERS, key=found.__getitem__)
    return max(_DELIMITERS, key=lambda mark: _evenness(cuts[mark]))


def _evenness(rows: list[list[str]]) -> int:
    return max(Counter(len(cells) for cells in rows if len(cells) > 1).values(), default=0)


def _split(text: str, delimiter: str, limits: Limits) -> pl.DataFrame:
    """The quick way, for text in which every delimiter and line end counts."""
    line = pl.col("line")
    lines = numbered(pl.Series("line", [text]).str.split("\n").explode().to_frame())
    lines = lines.with_columns(line.str.strip_chars_end(delimiter + " ")).filter(line != "")
    width = 1 + (lines.select(line.str.count_matches(delimiter, literal=True).max()).item() or 0)
    limits.check_shape(lines.height, width)
    fields = line.str.splitn(delimiter, width).struct.rename_fields(list(map(str, range(width))))
    return lines.with_columns(fields).unnest("line")


def _split_quoted(text: str, delimiter: str, limits: Limits) -> pl.DataFrame:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    records, row = {}, 0
    try:
        for row, cells in enumerate(reader, start=1):
            if any(cells):
                while not cells[-1]:
                    cells.pop()
                records[row] = cells
    except csv.Error:
        message = 'has a quote (") that is not closed at the end of its cell'
        raise file_error(limits.file, message, row=row + 1) from None
    limits.check_shape(len(records), max(map(len, records.values()), default=0))
    return grid_of(dict(enumerate(zip_longest(*records.values()))), list(records))
