"""From a sheet of text to typed columns."""

from functools import cache

import polars as pl

from edam_core.case.faults import Fault
from edam_core.case.parsing.dates import MIDNIGHT
from edam_core.case.parsing.dialect import Dialect
from edam_core.case.parsing.headers import DATE, EDGES, START, match_columns
from edam_core.case.parsing.numbers import decimal_mark
from edam_core.case.parsing.sheet import Sheet
from edam_core.case.parsing.times import Clock, Edge, read_times
from edam_core.case.parsing.values import Parsed, parse_values, without_blanks
from edam_core.case.source import ROW, Breach, Source
from edam_core.case.spelling import plain
from edam_core.schema import TIMESTAMP, Table


def type_sheet(
    sheet: Sheet, table: Table, clock: Clock | None, dialect: Dialect, others_allowed: bool = False
) -> tuple[Source, list[Fault]]:
    """The table, and the faults of its header. Without a clock, its times are lost."""
    matches = match_columns(sheet, table.columns, others_allowed)
    parsed = _parse_columns(matches.cells, table, sheet, clock, dialect)
    values = {name: read.values for name, read in parsed.items()}
    blank = {table.columns[0].name: None}  # keeps the rows of a sheet with no known column
    frame = sheet.rows.to_frame(ROW).with_columns(**(values or blank))
    for name, dtype in frame.schema.items():
        if dtype == pl.List:
            frame = frame.explode(name)  # an hour ending covers each interval of its hour
    unread = [cell for name, read in parsed.items() for cell in _unread(read, name, sheet.rows)]
    source = Source(
        table,
        sheet.file,
        table.conform(frame.drop(ROW)).with_columns(frame[ROW]),
        headers={name: cells.name for name, cells in matches.cells.items()},
        unread=tuple(unread),
        lost=frozenset(matches.lost | (matches.cells.keys() & table.schema.keys() - parsed.keys())),
    )
    return source, matches.faults


def _parse_columns(
    found: dict[str, pl.Series], table: Table, sheet: Sheet, clock: Clock | None, dialect: Dialect
) -> dict[str, Parsed]:
    present = [column for column in table.columns if column.name in found]
    numeric = [found[column.name] for column in present if column.dtype.is_numeric()]
    mark = decimal_mark(numeric, sheet.decimals, dialect.decimal_mark)
    parsed = {}
    for column in present:
        if column.dtype != TIMESTAMP:
            parsed[column.name] = parse_values(found[column.name], column, mark)
        elif clock:
            dates = found.get(DATE) if column.name == START else None
            parsed[column.name] = _parse_times(found[column.name], dates, clock)
    return parsed


def _parse_times(cells: pl.Series, dates: pl.Series | None, clock: Clock) -> Parsed:
    edge = EDGES.get(plain(cells.name), Edge.START)
    cells = without_blanks(cells)
    if edge is Edge.HOUR_END:
        cells = cells.str.replace(r"(?i)^(\d{1,2}(00|\.0)?|\d{1,2}(:00)?\s*[*x])$", "HE${1}")
        cells = cells.str.replace(r"^(0?[1-9]|1\d|2[0-5]):00(:00)?$", "HE${1}")
    if dates is not None:
        # A date with no time reads as "2026-07-15 (no time)", which is refused in those words.
        dated = dates.str.replace(MIDNIGHT, "") + " " + cells.fill_null("(no time)")
        cells = dated.zip_with(dates.is_not_null(), cells)
    readings = read_times(cells.drop_nulls().unique().to_list(), edge, clock)
    starts = {text: read for text, read in readings.items() if isinstance(read, list)}
    lookup = pl.DataFrame(
        {"text": list(starts), "start": list(starts.values())},
        schema={"text": pl.String, "start": pl.List(TIMESTAMP)},
    )
    if all(len(read) == 1 for read in starts.values()):
        lookup = lookup.with_columns(pl.col("start").list.first())
    values = cells.to_frame("text").join(lookup, on="text", how="left", maintain_order="left")
    return Parsed(cells, values["start"], lambda text: str(readings[text]))


def _unread(parsed: Parsed, name: str, rows: pl.Series) -> list[Breach]:
    if parsed.values.null_count() == parsed.cells.null_count():
        return []
    unread = parsed.values.is_null() & parsed.cells.is_not_null()
    why = cache(parsed.why)
    cells = zip(rows.filter(unread), parsed.cells.filter(unread), strict=True)
    return [Breach(row, name, f"'{cell}' {why(cell)}") for row, cell in cells]
