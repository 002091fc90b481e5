"""Which file of a folder, or sheet of a workbook, holds which table."""

from collections.abc import Iterable
from pathlib import Path

from edam_core.case.faults import Fault
from edam_core.case.spelling import closest, plain
from edam_core.case.tables import CASE_TABLES

HEADER_FILE = "case.toml"
_DATA_SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx")
_TABLE_NAMES = {plain(name): name for name in CASE_TABLES}


def table_of(path: Path) -> str | None:
    """The table that a file is named for, whatever its extensions, unless it is set aside."""
    if _is_set_aside(path) or not path.is_file():
        return None
    return _TABLE_NAMES.get(plain(path.name.partition(".")[0]))


def holds_table(path: Path) -> bool:
    return bool(table_of(path)) and path.suffix.lower() in (*_DATA_SUFFIXES, ".txt")


def _is_set_aside(path: Path) -> bool:
    return path.name.startswith((".", "~$", "_")) or path.name.endswith(("~", ".bak"))


def table_files(folder: Path) -> tuple[dict[str, Path], list[Fault]]:
    """Each table's file. Notes, folders, hidden files and editors' locks are no part of a case."""
    files, faults = {}, []
    for path in sorted(folder.iterdir()):
        if _is_set_aside(path):
            continue
        if path.suffix.lower() in _DATA_SUFFIXES or holds_table(path):
            files[path.name] = path
        elif table_of(path):
            message = f"is not in a format that can be read; save it as {table_of(path)}.csv"
            faults.append(Fault(path.name, None, None, message))
    names, unknown = assign_tables((name, name.partition(".")[0]) for name in files)
    return {table: files[name] for table, name in names.items()}, faults + unknown


def assign_tables(titles: Iterable[tuple[str, str]]) -> tuple[dict[str, str], list[Fault]]:
    """From each file and its title, the file of each table.

    A misspelt one is at fault, but is read as the table meant, so that one slip makes one fault.
    """
    files: dict[str, str] = {}
    faults = []
    for file, title in sorted(titles, key=lambda pair: plain(pair[1]) not in _TABLE_NAMES):
        table = _TABLE_NAMES.get(plain(title))
        if table in files:
            faults.append(Fault(file, None, None, f"{files[table]} holds this table too; keep one"))
        elif table:
            files[table] = file
        else:
            meant = closest(title, list(CASE_TABLES))
            hint = f"did you mean '{meant}'?" if meant else "start its name with _ to set it aside"
            faults.append(Fault(file, None, None, f"unknown table; {hint}"))
            if meant:
                files.setdefault(meant, file)
    return files, faults
