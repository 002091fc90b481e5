"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import product
from typing import Any

import polars as pl

from edam_core.case.faults import Fault, InputError, file_error, raise_any
from edam_core.case.parsing.sheet import grid_of
from edam_core.case.reading.limits import Limits

_NOTES = re.compile(r"_|(notes?|read ?me)$", re.IGNORECASE)
# Times that were dragged down a column drift by some milliseconds a row.
_DRIFT = timedelta(seconds=5)
_LAST_ROW = 2**24  # in LibreOffice; Excel has fewer
_MINUTE = timedelta(minutes=1)


@dataclass
class _Sheet:
    """Only the cells that hold something: a sheet's extent also takes in those merely formatted."""

    label: str
    texts: dict[tuple[int, int], str | None] = field(default_factory=dict)  # by row and column
    merges: list[Any] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def sheet_label(file: str, title: str) -> str:
    return f"{file}[{title}]"


def workbook_grids(data: bytes, file: str) -> dict[str, pl.DataFrame]:
    """The cells of each sheet that has any, as text. A formula gives its saved value."""
    try:
        # openpyxl's warnings are about styles and extensions, which hold no data.
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_sheets(data, file))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        message = f"cannot be read as an .xlsx workbook ({error}); save it as one, with no password"
        raise file_error(file, message) from None
    raise_any(fault for sheet in sheets.values() for fault in sheet.faults)
    return {
        title: _grid(sheet, Limits(sheet.label, len(data)))
        for title, sheet in sheets.items()
        if sheet.texts
    }


def _sheets(data: bytes, file: str) -> Iterator[tuple[str, _Sheet]]:
    """The sheets by title, but for the user's own notes."""
    import openpyxl  # slow to import, and most cases are folders

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        Limits(file, len(data)).check_unzipped(sum(part.file_size for part in archive.infolist()))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    for worksheet in book.worksheets:
        if not _NOTES.match(worksheet.title):
            yield worksheet.title, _read(worksheet, sheet_label(file, worksheet.title))


def _read(worksheet: Any, label: str) -> _Sheet:
    """With openpyxl's own parser, since its worksheets make a cell for each place in the extent."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    sheet, book = _Sheet(label), worksheet.parent

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell = ReadOnlyCell(worksheet, **super().parse_cell(element))
            if not 0 < cell.row <= _LAST_ROW:
                raise ValueError(f"a sheet has no row {cell.row}")
            if problem := _problem(cell, is_formula=element.find(FORMULA_TAG) is not None):
                sheet.faults.append(Fault(label, cell.row, get_column_letter(cell.column), problem))
            elif text := _text(cell):
                sheet.texts[cell.row, cell.column] = text

    formats = (book._date_formats, book._timedelta_formats)
    with worksheet._get_source() as source:
        parser = Parser(source, worksheet._shared_strings, True, book.epoch, *formats)
        for _ in parser.parse():
            pass
    sheet.merges += parser.merged_cells.mergeCell if parser.merged_cells else []
    return sheet


def _problem(cell: Any, is_formula: bool) -> str | None:
    if cell.data_type == "e":
        return f"holds the error {cell.value}"
    if is_formula and cell.value is None and cell.data_type == "n":
        return "the formula has no saved value; open the workbook in a spreadsheet and save it"
    return None


def _grid(sheet: _Sheet, limits: Limits) -> pl.DataFrame:
    """Merged cells each have the value that is shown across them."""
    texts = sheet.texts
    rows, columns = (sorted(set(places)) for places in zip(*texts, strict=True))
    limits.check_shape(len(rows), len(columns))
    unmerged = len(rows) * len(columns)
    for merge in sheet.merges:
        down = _between(rows, merge.min_row, merge.max_row)
        across = _between(columns, merge.min_col, merge.max_col)
        if (unmerged := unmerged - len(down) * len(across)) < 0:
            raise file_error(sheet.label, "has merged cells that overlap")
        texts |= dict.fromkeys(product(down, across), texts.get((merge.min_row, merge.min_col)))
    limits.check_text(sum(len(text or "") for text in texts.values()), len(texts))
    return grid_of({c - 1: [texts.get((row, c)) for row in rows] for c in columns}, rows)


def _between(places: list[int], first: int, last: int) -> list[int]:
    return places[bisect_left(places, first) : bisect_right(places, last)]


def _text(cell: Any) -> str | None:
    match value := cell.value:
        case None | str():
            return value
        case bool():
            return str(value).lower()
        case int() | float():
            return _number_text(value, cell.number_format)
        case datetime():
            value = datetime.min + _undrifted(value - datetime.min)
            is_date = "h" not in cell.number_format.lower() and not value.hour + value.minute
            return str(value.date() if is_date else value)
        case time():
            return _clock_text(_undrifted(datetime.combine(date.min, value) - datetime.min))
        case timedelta():
            return _clock_text(round(value / _MINUTE) * _MINUTE)
    return str(value)


def _undrifted(elapsed: timedelta) -> timedelta:
    whole_minutes = round(elapsed / _MINUTE) * _MINUTE
    return whole_minutes if abs(elapsed - whole_minutes) <= _DRIFT else elapsed


def _clock_text(elapsed: timedelta) -> str:
    minutes, seconds = divmod(round(elapsed.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _number_text(value: float, number_format: str) -> str:
    text = repr(value).removesuffix(".0")
    # The format 000 shows 7 as 007, and that is the id its user sees.
    return text.zfill(len(number_format)) if re.fullmatch("0+", number_format) else text
