"""A case on disk: a folder of `case.toml` and tables, or one workbook."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from os import PathLike
from pathlib import Path

from edam_core.case.checks.validation import case_faults
from edam_core.case.faults import Fault, InputError, file_error, raise_any
from edam_core.case.model import Case
from edam_core.case.parsing.dialect import Dialect
from edam_core.case.parsing.entries import Entries
from edam_core.case.parsing.headers import accepted_names
from edam_core.case.parsing.sheet import Decimals, Sheet
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.reading.decoding import read_bytes
from edam_core.case.reading.header import HEADER_SHEET, read_header, sheet_entries, toml_entries
from edam_core.case.reading.layout import HEADER_FILE, assign_tables, table_files
from edam_core.case.reading.table_file import read_sheet, read_text
from edam_core.case.reading.workbook import sheet_label, workbook_grids
from edam_core.case.reading.writing import write_folder, write_workbook
from edam_core.case.source import ROW
from edam_core.case.spelling import did_you_mean, plain
from edam_core.case.tables import CASE_TABLES

# Reads a table's cells, given the names expected in its header.
SheetReader = Callable[[Collection[str], Dialect], Sheet]


def read_case(path: str | PathLike[str]) -> Case:
    """Read and validate a case. Raises InputError with every fault."""
    path = Path(path)
    if path.is_dir():
        return _read_folder(path)
    if not path.exists():
        nearby = [other.name for other in path.parent.glob("*")]
        raise file_error(str(path), f"there is no such case{did_you_mean(path.name, nearby)}")
    if path.name == HEADER_FILE:
        return _read_folder(path.parent)
    if path.suffix.lower() == ".xlsx":
        return _read_workbook(path)
    raise file_error(str(path), f"a case is a folder with {HEADER_FILE}, or an .xlsx workbook")


def write_case(case: Case, path: str | PathLike[str], parquet: bool = False) -> None:
    """Write a folder of CSV or Parquet tables, or a workbook if the path ends in `.xlsx`."""
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        write_folder(case, path, parquet)
    elif parquet:
        raise file_error(str(path), "a workbook cannot hold Parquet tables; name a folder")
    else:
        write_workbook(case, path)


def _read_folder(folder: Path) -> Case:
    if not (folder / HEADER_FILE).is_file():
        raise file_error(str(folder), f"is not a case, since it has no {HEADER_FILE}")
    entries = toml_entries(read_text(folder / HEADER_FILE), HEADER_FILE)
    files, faults = table_files(folder)
    return _read(entries, {name: partial(read_sheet, path) for name, path in files.items()}, faults)


def _read_workbook(path: Path) -> Case:
    grids = workbook_grids(read_bytes(path), path.name)
    titles = {sheet_label(path.name, title): title for title in grids}
    header = next((file for file, title in titles.items() if plain(title) == HEADER_SHEET.name), "")
    if not header:
        raise file_error(path.name, "needs a sheet named case, with the columns setting and value")
    entries = sheet_entries(grids[titles.pop(header)], header)
    files, faults = assign_tables(titles.items())

    def read(file: str, expected: Collection[str], _: Dialect) -> Sheet:
        return Sheet.below_header(file, grids[titles[file]], Decimals.POINT, expected)

    return _read(entries, {name: partial(read, file) for name, file in files.items()}, faults)


def _read(entries: Entries, readers: Mapping[str, SheetReader], faults: list[Fault]) -> Case:
    header, dialect, header_faults = read_header(entries)
    clock = Clock.of(Case(header, {}).horizon) if header else None
    faults, sources, unread = [*faults, *header_faults], {}, []
    for name, read in readers.items():
        table = CASE_TABLES[name]
        try:
            sheet = read(accepted_names(table.columns), dialect)
        except InputError as error:
            faults += error.faults
            unread.append(name)
            continue
        source, column_faults = type_sheet(sheet, table, clock, dialect)
        faults += column_faults
        if source.frame.height or source.lost:
            sources[name] = source
    raise_any([*faults, *case_faults(header, entries, sources, unread)])
    assert header is not None  # or there would be a fault
    return Case(header, {name: source.frame.drop(ROW) for name, source in sources.items()})
