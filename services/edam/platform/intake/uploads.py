"""Cases and tables as they arrive: checked against the limits, then against their declarations."""

import asyncio
import tempfile
from pathlib import Path

import polars as pl
from pydantic import ValidationError

from edam.platform.intake.messages import TableSource
from edam.platform.intake.rows import frame_of, parse_rows, problems
from edam_core.case.checks.declared import declared_breaches
from edam_core.case.checks.settings import clock_problems, version_problem
from edam_core.case.checks.validation import validate
from edam_core.case.faults import Fault, InputError, file_error, raise_any
from edam_core.case.model import Case, Header
from edam_core.case.parsing.dialect import Dialect
from edam_core.case.parsing.typed import widens
from edam_core.case.reading.parquet import parquet_rows
from edam_core.case.reading.table_file import read_table
from edam_core.case.source import Source
from edam_core.case.spelling import did_you_mean
from edam_core.case.tables import CASE_TABLES
from edam_core.case.time.horizon import Horizon
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.jetstream import objects
from edam_core.messaging.jetstream.records import run_states
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.bundles import Bundle, check_rows
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Stored
from edam_core.messaging.settings import PlatformSettings
from edam_core.schema import Table


def check_header(header: Header, settings: PlatformSettings) -> None:
    if (header.intervals or 0) > settings.max_intervals:
        limit = f"the limit is {settings.max_intervals:,}"
        raise RefusalError("too_large", f"the case has {header.intervals:,} intervals; {limit}")
    found = clock_problems(header) | {"format_version": version_problem(header.format_version)}
    raise_any(Fault("header", None, key, problem) for key, problem in found.items() if problem)


def case_table(name: str) -> Table:
    if name not in CASE_TABLES:
        raise file_error(name, f"a case has no such table{did_you_mean(name, list(CASE_TABLES))}")
    return CASE_TABLES[name]


async def uploaded_case(bus: Bus, key: str) -> tuple[Stored, Header]:
    stored, data = await objects.take(bus, subjects.INPUTS, key, bus.settings.max_case_bytes)
    return stored, await asyncio.to_thread(_checked_case, data, bus.settings)


async def stored_bundle(bus: Bus, bundle: Bundle) -> Stored:
    for name, frame in bundle.tables.items():
        check_rows(name, frame.height, bus.settings.max_table_rows)
    data = await asyncio.to_thread(bundle.packed)
    objects.check_size(len(data), bus.settings.max_case_bytes)
    return await objects.put(bus, subjects.INPUTS, data)


async def table_from(
    bus: Bus, source: TableSource, table: Table, when: Horizon | str, dialect: Dialect
) -> pl.DataFrame:
    """Checked but for the ids that it refers to. `when` is the day's horizon, or a time zone."""
    if source.object is not None:
        _, data = await objects.take(
            bus, subjects.INPUTS, source.object, bus.settings.max_case_bytes
        )
        most_rows = bus.settings.max_table_rows
        return await asyncio.to_thread(
            _from_file, source.object, data, table, when, dialect, most_rows
        )
    if source.from_run is not None:
        frame = await _from_run(bus, source.from_run, table)
    else:
        frame = await asyncio.to_thread(_from_rows, source.rows or [], table)
    located = Source.in_memory(table, frame)
    breaches = await asyncio.to_thread(declared_breaches, located, when, {})
    raise_any(map(located.fault, breaches.all))
    return frame


def _checked_case(data: bytes, settings: PlatformSettings) -> Header:
    bundle = Bundle.checked(data, settings.max_case_bytes, settings.max_table_rows)
    try:
        header = Header.model_validate_json(bundle.header)
    except ValidationError as error:
        places = ((".".join(map(str, place)) or None, text) for place, text in problems(error))
        raise InputError(Fault("header", None, key, text) for key, text in places) from error
    check_header(header, settings)
    raise_any(
        fault for name, frame in bundle.tables.items() for fault in _shape_faults(name, frame)
    )
    validate(Case.of(header, bundle.tables))
    return header


def _shape_faults(name: str, frame: pl.DataFrame) -> list[Fault]:
    try:
        schema = case_table(name).schema
    except InputError as error:
        return list(error.faults)
    faults = []
    for column, dtype in frame.schema.items():
        if column not in schema:
            problem = f"there is no such column{did_you_mean(column, list(schema))}"
            faults.append(Fault(name, None, column, problem))
        elif not widens(dtype, schema[column]):
            faults.append(Fault(name, None, column, f"is {dtype}, and must be {schema[column]}"))
    return faults


def _from_rows(rows: list[dict[str, object]], table: Table) -> pl.DataFrame:
    try:
        parsed = parse_rows(table, rows)
    except ValidationError as error:
        faults = (Fault(table.name, int(at[0]), str(at[-1]), text) for at, text in problems(error))
        raise InputError(faults) from error
    return frame_of(table, map(vars, parsed))


def _from_file(
    key: str, data: bytes, table: Table, when: Horizon | str, dialect: Dialect, most_rows: int
) -> pl.DataFrame:
    suffix = Path(key).suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise file_error(key, "the key must end in .csv or .parquet")
    lines = max(data.count(b"\n"), data.count(b"\r"))
    check_rows(key, lines - 1 if suffix == ".csv" else parquet_rows(data, key), most_rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, table.name + suffix)
        path.write_bytes(data)
        return read_table(path, table, when, dialect)


async def _from_run(bus: Bus, run: str, table: Table) -> pl.DataFrame:
    entry = await run_states(bus).get(run)
    stored = entry.value.objects.get("requirements") if entry else None
    if stored is None:
        raise RefusalError("not_found", f"there is no finished requirements run {run!r}")
    tables = Bundle.unpacked(await objects.get(bus, stored)).tables
    if table.name not in tables:
        raise RefusalError("not_found", f"run {run!r} has only {', '.join(tables)}")
    return tables[table.name]
