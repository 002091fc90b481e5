"""Reading one file as a user saved it: CSV in any dialect, Parquet, or a workbook of one sheet."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import polars as pl

from edam_core.case.checks.declared import declared_breaches
from edam_core.case.checks.ids import defined_ids, sources_of
from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.model import Case
from edam_core.case.parsing.dialect import UNSTATED, Dialect
from edam_core.case.parsing.headers import accepted_names
from edam_core.case.parsing.sheet import Decimals, Sheet
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.reading.decoding import decode, read_bytes
from edam_core.case.reading.delimited import delimited_sheet
from edam_core.case.reading.parquet import parquet_sheet
from edam_core.case.reading.workbook import workbook_grids
from edam_core.case.source import ROW
from edam_core.case.time.horizon import Horizon
from edam_core.schema import Column, Table


def read_text(path: Path, dialect: Dialect = UNSTATED) -> str:
    """A text file in any usual encoding, with `\\n` between its lines."""
    return decode(read_bytes(path), path.name, dialect.encoding)


def read_sheet(path: Path, expected: Collection[str] = (), dialect: Dialect = UNSTATED) -> Sheet:
    """The file's cells. The `expected` names help to find its header."""
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        return parquet_sheet(read_bytes(path), path.name)
    if suffix != ".xlsx":
        return delimited_sheet(read_text(path, dialect), path.name, expected)
    grids = list(workbook_grids(read_bytes(path), path.name).values())
    if len(grids) != 1:
        raise file_error(path.name, f"has {len(grids)} sheets with data, and must have one")
    return Sheet.below_header(path.name, grids[0], Decimals.POINT, expected)


def read_cells(path: Path, dialect: Dialect = UNSTATED) -> pl.DataFrame:
    """Every named column as trimmed text, under the file's own headers. Blanks are null."""
    sheet = read_sheet(path, dialect=dialect)
    named = [cells for cells in sheet.columns if cells.name]
    names = [cells.name for cells in named]
    raise_any(
        Fault(sheet.file, sheet.header_row, name, "two columns have this name")
        for name in names
        if names.count(name) > 1
    )
    return pl.DataFrame(named)


def read_columns(
    path: Path, columns: Sequence[Column], time_zone: str = "UTC", dialect: Dialect = UNSTATED
) -> pl.DataFrame:
    """Some of a file's columns, typed and checked, and `row`. Its other columns are passed over."""
    table = Table(path.name, "Some of its columns.", (), tuple(columns))
    return _read(path, table, time_zone, dialect, ids={}, others_allowed=True)


def read_table(
    path: Path, table: Table, horizon: Horizon | str, dialect: Dialect = UNSTATED
) -> pl.DataFrame:
    """A declared table, checked but for the ids that it refers to.

    Its times must be intervals of the horizon. Given only a time zone, they may be any.
    """
    return _read(path, table, horizon, dialect, ids={}).drop(ROW)


def read_table_for(case: Case, path: Path, table: Table) -> pl.DataFrame:
    """A declared table whose times and ids must be the case's, and the `row` of each row."""
    ids = defined_ids(sources_of(case), unread=())
    return _read(path, table, case.horizon, case.header.files, ids)


def _read(
    path: Path,
    table: Table,
    when: Horizon | str,
    dialect: Dialect,
    ids: Mapping[str, pl.Series],
    others_allowed: bool = False,
) -> pl.DataFrame:
    sheet = read_sheet(path, accepted_names(table.columns), dialect)
    source, faults = type_sheet(sheet, table, Clock.of(when), dialect, others_allowed)
    raise_any([*faults, *map(source.fault, declared_breaches(source, when, ids).all)])
    return source.frame
