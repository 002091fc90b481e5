"""Excel workbooks."""

import io
import re
import warnings
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.parsing.sheet import grid_of

_ERROR_FIX = "open the workbook in a spreadsheet, mend the formula and save it"


def sheet_label(file: str, title: str) -> str:
    return f"{file}[{title}]"


def workbook_grids(data: bytes, file: str) -> dict[str, pl.DataFrame]:
    """The cells of each sheet that has any, as text. A formula gives its saved value."""
    sheets = _load(data, file, values=False)
    if any(cell.data_type == "f" for rows in sheets.values() for row in rows for cell in row):
        formulas, sheets = sheets, _load(data, file, values=True)
        raise_any(
            Fault(sheet_label(file, title), cell.row, cell.column_letter, _problem(saved))
            for title in sheets
            for formula_row, saved_row in zip(formulas[title], sheets[title], strict=True)
            for cell, saved in zip(formula_row, saved_row, strict=True)
            if cell.data_type == "f" and _problem(saved)
        )
    texts = {title: [list(map(_text, row)) for row in rows] for title, rows in sheets.items()}
    return {title: grid_of(rows) for title, rows in texts.items() if any(map(any, rows))}


def is_notes(title: str) -> bool:
    """Whether a sheet is the user's own, and no part of the case."""
    return title.startswith("_") or title.strip().casefold() in ("notes", "readme")


def _load(data: bytes, file: str, values: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl  # slow to import, and most cases are folders

    sheets = {}
    try:
        # Its warnings are about styles and extensions, which hold no data.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            for sheet in book.worksheets:
                if not is_notes(sheet.title):
                    sheet.reset_dimensions()  # some writers state too few rows
                    sheets[sheet.title] = list(sheet.iter_rows())
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        message = f"cannot be read as an .xlsx workbook ({error}); save it as one, with no password"
        raise file_error(file, message) from None
    return sheets


def _problem(saved: Any) -> str:
    if saved.data_type == "e":
        return f"the formula gives {saved.value}; {_ERROR_FIX}"
    if saved.value is None and saved.data_type == "n":
        return "the formula has no saved value; open the workbook in a spreadsheet and save it"
    return ""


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
