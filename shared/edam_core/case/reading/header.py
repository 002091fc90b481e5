"""A case's header, from `case.toml` or a workbook's `case` sheet."""

import re
import tomllib
from typing import NamedTuple

import polars as pl

from edam_core.case.checks.settings import CLOCK_KEYS, clock_problems, version_problem
from edam_core.case.faults import Fault, InputError, file_error, raise_any
from edam_core.case.model import Header
from edam_core.case.parsing.dialect import UNSTATED, Dialect
from edam_core.case.parsing.entries import Entries, build, fields_of, flattened
from edam_core.case.parsing.sheet import Decimals, Sheet
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.source import ROW
from edam_core.case.spelling import plain
from edam_core.schema import Table, text

HEADER_SHEET = Table(
    "case",
    "A workbook's header.",
    ("setting",),
    (text("setting", "A dotted key.", required=True), text("value", "Its value.")),
)


class HeaderReading(NamedTuple):
    header: Header | None  # None if the case's intervals cannot be told
    dialect: Dialect
    faults: list[Fault]


def toml_entries(content: str, file: str) -> Entries:
    try:
        values = dict(flattened(tomllib.loads(content)))
    except (ValueError, RecursionError) as error:  # an endless number or nesting is no TOML error
        line = re.search(r"at line (\d+)", str(error))
        raise file_error(file, f"is not valid TOML: {error}", line and int(line[1])) from None
    return Entries(file, values, _toml_lines(content))


def sheet_entries(grid: pl.DataFrame, file: str) -> Entries:
    sheet = Sheet.below_header(file, grid, Decimals.POINT, HEADER_SHEET.schema)
    source, faults = type_sheet(sheet, HEADER_SHEET, None, UNSTATED)
    raise_any(faults)
    spellings = {plain(key): key for key in fields_of(Header)}
    values = {}
    rows: dict[str, int] = {}
    for setting, value, row in source.frame.select("setting", "value", ROW).rows():
        key = spellings.get(plain(setting or ""), setting or "(blank)")
        if key in rows:
            faults.append(Fault(file, row, None, f"{key}: row {rows[key]} sets it too"))
        rows[key] = row
        if value is not None:
            values[key] = value
    raise_any(faults)
    return Entries(file, values, rows)


def read_header(entries: Entries) -> HeaderReading:
    """Raises InputError for a newer format, of which nothing else can be judged."""
    version = str(entries.values.get("format_version", ""))
    if re.fullmatch(r"\d{1,18}", version) and (problem := version_problem(int(version))):
        raise InputError([entries.fault("format_version", problem)])
    stated, problems = build(Header, entries)
    if not version:
        problems["format_version"] = "a value is required; this program writes format_version = 1"
    if stated:
        problems |= clock_problems(stated)
    faults = [entries.fault(key, problem) for key, problem in problems.items()]
    header = None if problems.keys() & CLOCK_KEYS else stated
    return HeaderReading(header, stated.files if stated else UNSTATED, faults)


def _toml_lines(content: str) -> dict[str, int]:
    """The line of each key, which the parser does not keep."""
    lines, section = {}, ""
    for number, line in enumerate(content.split("\n"), start=1):
        if heading := re.match(r"\s*\[\s*([\w.-]+)\s*\]", line):
            section = heading[1] + "."
        elif entry := re.match(r"\s*([\w.-]+)\s*=", line):
            lines[section + entry[1]] = number
    return lines
