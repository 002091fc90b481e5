"""Which of a sheet's columns is which."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import polars as pl

from edam_core.case.faults import Fault, clipped
from edam_core.case.parsing.sheet import Sheet
from edam_core.case.parsing.times import Edge
from edam_core.case.source import MOST_BREACHES
from edam_core.case.spelling import closest, plain
from edam_core.schema import Column

START = "interval_start"
DATE = "date of interval_start"
EDGES = {plain(name): edge for edge in Edge for name in edge.value}
_DATE_NAMES = ("date", "trading_date", "trade_date", "opr_dt")
_VAGUE_NAMES = ("time", "timestamp", "datetime", "hour", "hr", "interval", "period")
_SAY_WHICH = (
    "does not say whether it starts or ends the interval; name it interval_start, interval_end "
    "or hour_ending"
)


def accepted_names(columns: Sequence[Column]) -> dict[str, str]:
    """Each header that may stand over the columns, and the column that it gives."""
    names = {column.name: column.name for column in columns}
    if START not in names:
        return names
    times = {name: START for edge in Edge for name in edge.value}
    return {**dict.fromkeys(_DATE_NAMES, DATE), **times, **names}


@dataclass
class Matches:
    """The sheet's cells by declared name. Each series keeps the name that the file gives it."""

    cells: dict[str, pl.Series] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    lost: set[str] = field(default_factory=set)


def match_columns(sheet: Sheet, columns: Sequence[Column], others_allowed: bool) -> Matches:
    accepted = accepted_names(columns)
    by_spelling = {plain(name): meaning for name, meaning in accepted.items()}
    matches = Matches()

    def refuse(header: str, message: str) -> None:
        matches.faults.append(Fault(sheet.file, sheet.header_row, header, message))

    unknown = []
    for cells in sheet.columns:
        name = accepted.get(cells.name) or by_spelling.get(plain(cells.name))
        if name is None:
            unknown.append(cells)
        elif name in matches.cells:
            refuse(cells.name, f"says the same as column {matches.cells[name].name}; keep one")
        else:
            matches.cells[name] = cells
    for cells in unknown:
        if not cells.name:
            matches.faults += _stray_cells(sheet, cells, others_allowed)
        elif not others_allowed:
            refuse(cells.name, _adopt(cells, columns, matches))
    for header, message in _missing(columns, matches):
        refuse(header, message)
    return matches


def _missing(columns: Sequence[Column], matches: Matches) -> Iterator[tuple[str, str]]:
    if DATE in matches.cells and START not in {*matches.cells, *matches.lost}:
        matches.lost.add(START)
        yield matches.cells[DATE].name, "a date needs interval_start or hour_ending beside it"
    for column in columns:
        if column.required and column.name not in {*matches.cells, *matches.lost}:
            matches.lost.add(column.name)
            yield column.name, "this column is required, and the header does not have it"


def _adopt(cells: pl.Series, columns: Sequence[Column], matches: Matches) -> str:
    """Read an unknown column as the one most likely meant, so that one slip makes one fault."""
    absent = [column.name for column in columns if column.name not in matches.cells]
    if START in absent and plain(cells.name) in _VAGUE_NAMES:
        matches.lost.add(START)
        return _SAY_WHICH
    if meant := closest(cells.name, absent):
        matches.cells[meant] = cells
        return f"unknown column; did you mean '{meant}'?"
    return f"unknown column; the table has {', '.join(column.name for column in columns)}"


def _stray_cells(sheet: Sheet, cells: pl.Series, others_allowed: bool) -> list[Fault]:
    if others_allowed and not cells.has_nulls():
        return []
    message = "'{}' is under no header; name its column, or quote a cell that holds the delimiter"
    stray = zip(sheet.rows.filter(cells.is_not_null()), cells.drop_nulls(), strict=True)
    first = islice(stray, MOST_BREACHES)
    return [Fault(sheet.file, row, None, message.format(clipped(cell))) for row, cell in first]
