"""Writing a case so that it reads back exactly."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from edam_core.case.faults import file_error
from edam_core.case.model import Case, Header
from edam_core.case.parsing.entries import flattened
from edam_core.case.reading.header import HEADER_SHEET
from edam_core.case.reading.layout import HEADER_FILE, holds_table
from edam_core.case.tables import CASE_TABLES
from edam_core.folders import carry_over, replacing, why_not_replaceable
from edam_core.schema import TIMESTAMP, Column
from edam_core.spreadsheet_text import guard_formulas

_SHEET_ROWS = 1_048_576
_SECTIONS = {"files", "settings"}


def write_folder(case: Case, target: Path, parquet: bool) -> None:
    """An earlier case in the folder is replaced as a whole. Its other files are kept."""
    if problem := why_not_replaceable(target):
        raise file_error(str(target), problem)
    if any(target.glob("*")) and not (target / HEADER_FILE).is_file():
        raise file_error(str(target), "holds files and is not a case; name a new or empty folder")
    with replacing(target) as folder:
        (folder / HEADER_FILE).write_text(tomli_w.dumps(_stated(case.header)), encoding="utf-8")
        for name, frame in _tables(case):
            if parquet:
                frame.write_parquet(folder / f"{name}.parquet")
            else:
                guarded = frame.with_columns(guard_formulas(pl.col(pl.String)))
                _with_local_times(guarded, case).write_csv(folder / f"{name}.csv")
        earlier = {target / HEADER_FILE, *filter(holds_table, target.glob("*"))}
        carry_over(target, folder, earlier)


def write_workbook(case: Case, target: Path) -> None:
    import openpyxl  # slow to import, and most cases are folders

    if target.is_dir():
        raise file_error(str(target), "is a folder")
    tables = {name: _with_local_times(frame, case) for name, frame in _tables(case)}
    for name, frame in tables.items():
        if frame.height >= _SHEET_ROWS:
            raise file_error(str(target), f"{name} has more rows than a sheet; write a folder")
    settings = [
        (key, json.dumps(value) if isinstance(value, tuple) else value)
        for key, value in flattened(_stated(case.header))
    ]
    book = openpyxl.Workbook(write_only=True)
    _add_sheet(book, HEADER_SHEET.name, list(HEADER_SHEET.schema), settings)
    for name, frame in tables.items():
        _add_sheet(book, name, frame.columns, frame.rows())
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
        book.save(written := Path(scratch, target.name))
        written.replace(target)


def _stated(header: Header) -> dict[str, Any]:
    """All of the header, but of its sections only what was set."""
    values = header.model_dump(exclude=_SECTIONS, exclude_none=True)
    sections = header.model_dump(include=_SECTIONS, exclude_unset=True, exclude_none=True)
    return values | {name: section for name, section in sections.items() if section}


def _tables(case: Case) -> Iterator[tuple[str, pl.DataFrame]]:
    for name, table in CASE_TABLES.items():
        if (frame := case.tables.get(name)) is not None:
            used = (c.name for c in table.columns if c.required or not _goes_unsaid(frame, c))
            yield name, frame.select(used)


def _goes_unsaid(frame: pl.DataFrame, column: Column) -> bool:
    values = frame[column.name]
    return not values.count() or (column.default is not None and (values == column.default).all())


def _with_local_times(frame: pl.DataFrame, case: Case) -> pl.DataFrame:
    local = pl.col(TIMESTAMP).dt.convert_time_zone(case.header.time_zone)
    return frame.with_columns(local.dt.to_string("%Y-%m-%dT%H:%M:%S%:z"))


def _add_sheet(book: Any, title: str, names: list[str], rows: list[tuple[Any, ...]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for position in range(len(names)):
        longest = max(len(str(row[position])) for row in [names, *rows[:100]])
        sheet.column_dimensions[get_column_letter(position + 1)].width = min(longest, 40) + 2

    def cell(value: Any) -> Any:
        if not isinstance(value, str | float):
            return value
        # Left alone, openpyxl rounds a number to 16 digits and takes "=..." for a formula.
        exact = WriteOnlyCell(sheet, str(value))
        is_text = isinstance(value, str) or abs(value) == float("inf")
        exact.data_type = "s" if is_text else "n"
        if is_text:
            exact.number_format = "@"  # so that it stays text when it is edited
        return exact

    for row in [names, *rows]:
        sheet.append(list(map(cell, row)))
