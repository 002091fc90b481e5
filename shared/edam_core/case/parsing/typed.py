"""From a sheet of text to typed columns."""

from collections.abc import Callable
from functools import cache, reduce
from operator import and_

import polars as pl

from edam_core.case.faults import Fault, clipped, raise_any
from edam_core.case.parsing.dates import MIDNIGHT
from edam_core.case.parsing.dialect import UNSTATED, Dialect
from edam_core.case.parsing.frames import frame_sheet
from edam_core.case.parsing.headers import DATE, EDGES, START, accepted_names, match_columns
from edam_core.case.parsing.numbers import decimal_mark
from edam_core.case.parsing.sheet import Sheet
from edam_core.case.parsing.times import Clock, Edge, names_skipped_hour, read_times
from edam_core.case.parsing.values import Parsed, parse_values, without_blanks
from edam_core.case.source import MOST_BREACHES, ROW, Breach, Source
from edam_core.case.spelling import plain
from edam_core.schema import TIMESTAMP, Column, Table


def type_sheet(
    sheet: Sheet, table: Table, clock: Clock | None, dialect: Dialect, others_allowed: bool = False
) -> tuple[Source, list[Fault]]:
    """The table, and the faults of its header. Without a clock, its times are lost."""
    matches = match_columns(sheet, table.columns, others_allowed)
    numeric = [matches.cells.get(c.name) for c in table.columns if c.dtype.is_numeric()]
    given = [cells for cells in numeric if cells is not None]
    mark = decimal_mark(given, sheet.decimals, dialect.decimal_mark)
    parsed = _parse_columns(matches.cells, table, mark, clock)
    rows = sheet.rows
    if clock and (idle := _skipped_hour_rows(parsed, table, clock)):
        kept = ~pl.int_range(len(rows), eager=True).is_in(idle)
        rows, parsed = rows.filter(kept), {name: read.only(kept) for name, read in parsed.items()}
    values = {name: read.values for name, read in parsed.items()}
    blank = {table.columns[0].name: None}  # keeps the rows of a sheet with no known column
    frame = rows.to_frame(ROW).with_columns(**(values or blank))
    for name, dtype in frame.schema.items():
        if dtype == pl.List:
            frame = frame.explode(name)  # an hour ending covers each interval of its hour
    unread = [cell for name, read in parsed.items() for cell in _unread(read, name, rows)]
    source = Source(
        table,
        sheet.file,
        table.conform(frame.drop(ROW)).with_columns(frame[ROW]),
        headers={name: cells.name for name, cells in matches.cells.items()},
        unread=tuple(unread),
        lost=frozenset(matches.lost | (matches.cells.keys() & table.schema.keys() - parsed.keys())),
    )
    return source, matches.faults + _rows_above_header(sheet.above, table, clock)


def typed_frame(table: Table, frame: pl.DataFrame, clock: Callable[[], Clock]) -> pl.DataFrame:
    """A frame with the declared columns and types, read as a file of the same cells would be."""
    if _is_typed(table, frame) or _has_unknown_column(table, frame):
        return table.conform(frame)  # which raises KeyError for such a column
    source, faults = type_sheet(frame_sheet(frame, table.name), table, clock(), UNSTATED)
    raise_any([*faults, *map(source.fault, source.unread)])
    return source.frame.drop(ROW)


def _has_unknown_column(table: Table, frame: pl.DataFrame) -> bool:
    return not set(map(plain, frame.columns)) <= set(map(plain, accepted_names(table.columns)))


def _is_typed(table: Table, frame: pl.DataFrame) -> bool:
    declared = {column.name: column for column in table.columns}
    return all(
        values.name in declared and _casts(values, declared[values.name]) for values in frame
    )


def _casts(values: pl.Series, column: Column) -> bool:
    """Whether a plain cast gives each value its meaning."""
    if column.dtype.is_integer() and values.dtype.is_float():
        return values.cast(column.dtype, strict=False).eq_missing(values).all()
    if column.choices and values.dtype == pl.String:
        respelt = set(values.unique().drop_nulls()) - set(column.choices)
        return set(map(plain, respelt)).isdisjoint(map(plain, column.choices))
    return widens(values.dtype, column.dtype)


def widens(given: pl.DataType, declared: pl.DataType) -> bool:
    if isinstance(given, pl.Datetime):
        return given.time_zone is not None and isinstance(declared, pl.Datetime)
    return given in (declared, pl.Null) or (declared.is_numeric() and given.is_signed_integer())


def _rows_above_header(above: Sheet | None, table: Table, clock: Clock | None) -> list[Fault]:
    """Sorting a file with its header, or pasting above it, leaves rows where a title would be."""
    if above is None:
        return []
    found = match_columns(above, table.columns, others_allowed=True).cells
    required = [found[c.name] for c in table.columns if c.required and c.name in found]
    rows: set[int] = set()
    for mark in ".,":
        parsed = _parse_columns(found, table, mark, clock).values()
        holds = [*(cells.is_not_null() for cells in required), *(~read.unread for read in parsed)]
        if holds:
            rows.update(above.rows.filter(reduce(and_, holds)))
    message = (
        f"reads as a row of the table, but the header is below it, in row {above.header_row}; "
        "move the header to the top, or delete this row if it is a title"
    )
    return [Fault(above.file, row, None, message) for row in sorted(rows)]


def _skipped_hour_rows(parsed: dict[str, Parsed], table: Table, clock: Clock) -> list[int]:
    """The positions of rows that only keep the place of the hour that the clocks skip."""
    values = [read.cells for name, read in parsed.items() if name not in (START, *table.key)]
    if START not in parsed or not values:
        return []
    times = parsed[START]
    blank = reduce(and_, (cells.is_null() for cells in values))
    if not blank.any():
        return []
    keys = {name: parsed[name].values for name in (*table.key, START) if name in parsed}
    # By interval ends, 02:00 and 03:00 are one instant, and either may be the blank one.
    spare = times.cells.filter(blank & (times.unread | pl.DataFrame(keys).is_duplicated()))
    edge = _edge(times.cells)
    skipped = [
        text for text in spare.drop_nulls().unique() if names_skipped_hour(text, edge, clock)
    ]
    return (blank & times.cells.is_in(skipped)).arg_true().to_list() if skipped else []


def _parse_columns(
    found: dict[str, pl.Series], table: Table, mark: str | None, clock: Clock | None
) -> dict[str, Parsed]:
    present = [column for column in table.columns if column.name in found]
    parsed = {}
    for column in present:
        if column.dtype != TIMESTAMP:
            parsed[column.name] = parse_values(found[column.name], column, mark)
        elif clock:
            dates = found.get(DATE) if column.name == START else None
            parsed[column.name] = _parse_times(found[column.name], dates, clock)
    return parsed


def _edge(times: pl.Series) -> Edge:
    return EDGES.get(plain(times.name), Edge.START)


def _parse_times(cells: pl.Series, dates: pl.Series | None, clock: Clock) -> Parsed:
    edge = _edge(cells)
    cells = without_blanks(cells)
    if edge is Edge.HOUR_END:
        cells = cells.str.replace(r"(?i)^(\d{1,2}(00|\.0)?|\d{1,2}(:00)?\s*[*x])$", "HE${1}")
        cells = cells.str.replace(r"^(0?[1-9]|1\d|2[0-5]):00(:00)?$", "HE${1}")
    if dates is not None:
        # A date with no time reads as "2026-07-15 (no time)", which is refused in those words.
        dated = dates.str.replace(MIDNIGHT, "") + " " + cells.fill_null("(no time)")
        cells = dated.zip_with(dates.is_not_null(), cells).alias(cells.name)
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
    unread = parsed.unread.arg_true().head(MOST_BREACHES)
    why = cache(parsed.why)
    cells = zip(rows.gather(unread), parsed.cells.gather(unread), strict=True)
    return [Breach(row, name, f"'{clipped(cell)}' {why(cell)}") for row, cell in cells]
