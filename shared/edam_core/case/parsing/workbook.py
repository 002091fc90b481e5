"""Excel workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

import polars as pl

from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.parsing.sheet import grid_of

_NOTES = re.compile(r"_|(notes?|read ?me)$", re.IGNORECASE)


def sheet_label(file: str, title: str) -> str:
    return f"{file}[{title}]"


def workbook_grids(data: bytes, file: str) -> dict[str, pl.DataFrame]:
    """The cells of each sheet that has any, as text. A formula gives its saved value."""
    written = saved = _load(data, file, values=False)
    if any(cell.data_type == "f" for sheet in written for cell in _cells(sheet)):
        saved = _load(data, file, values=True)
    raise_any(
        Fault(sheet_label(file, sheet.title), cell.row, cell.column_letter, problem)
        for sheet, values in zip(written, saved, strict=True)
        for cell in _cells(sheet)
        if cell.data_type in ("f", "e") and (problem := _problem(values[cell.coordinate]))
    )
    texts = {sheet.title: _rows(sheet) for sheet in saved}
    return {title: grid_of(rows) for title, rows in texts.items() if any(map(any, rows))}


def _load(data: bytes, file: str, values: bool) -> list[Any]:
    """The sheets, but for the user's own notes."""
    import openpyxl  # slow to import, and most cases are folders

    try:
        # Its warnings are about styles and extensions, which hold no data.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=values)
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        message = f"cannot be read as an .xlsx workbook ({error}); save it as one, with no password"
        raise file_error(file, message) from None
    return [sheet for sheet in book.worksheets if not _NOTES.match(sheet.title)]


def _cells(sheet: Any) -> Iterator[Any]:
    return chain.from_iterable(sheet.iter_rows())


def _problem(saved: Any) -> str | None:
    if saved.data_type == "e":
        return f"holds the error {saved.value}"
    if saved.value is None and saved.data_type == "n":
        return "the formula has no saved value; open the workbook in a spreadsheet and save it"
    return None


def _rows(sheet: Any) -> list[list[str | None]]:
    """Merged cells each have the value that is shown across them."""
    rows = [list(map(_text, row)) for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:
        for row, column in merged.cells:
            rows[row - 1][column - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return rows


def _text(cell: Any) -> str | None:
    match value := cell.value:
        case None | str():
            return value
        case bool():
            return str(value).lower()
        case int() | float():
            return _number_text(value, cell.number_format)
        case datetime() if "h" not in cell.number_format.lower() and not value.hour + value.minute:
            return value.date().isoformat()
        case timedelta():
            hours, minutes = divmod(round(value.total_seconds() / 60), 60)
            return f"{hours}:{minutes:02}"
    return str(value)


def _number_text(value: float, number_format: str) -> str:
    text = repr(value).removesuffix(".0")
    # The format 000 shows 7 as 007, and that is the id its user sees.
    return text.zfill(len(number_format)) if re.fullmatch("0+", number_format) else text
