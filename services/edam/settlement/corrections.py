"""Meter data and derates that arrive after the market has run."""

from collections.abc import Mapping
from pathlib import Path

from edam_core.case.checks.ids import sources_of
from edam_core.case.checks.validation import case_faults
from edam_core.case.faults import Fault, InputError, raise_any
from edam_core.case.model import Case
from edam_core.case.parsing.entries import Entries
from edam_core.case.parsing.headers import accepted_names
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.reading.table_file import read_sheet
from edam_core.case.source import ROW
from edam_core.case.tables.accounts import METERS
from edam_core.case.tables.resources import RESOURCES
from edam_core.schema import Table


def with_files(case: Case, files: Mapping[Table, Path]) -> Case:
    """The case with these tables replaced. Raises InputError naming the files' faults."""
    sources, dialect = sources_of(case), case.header.files
    faults: list[Fault] = []
    for table, path in files.items():
        try:
            sheet = read_sheet(path, accepted_names(table.columns), dialect)
        except InputError as error:
            faults += error.faults
            continue
        source, column_faults = type_sheet(sheet, table, Clock.of(case.horizon), dialect)
        sources[table.name] = source
        faults += column_faults
        # No derates is an answer; no meters would silently go back to the forecast.
        if table is METERS and source.frame.is_empty():
            faults.append(Fault(source.file, None, None, "it has no rows of meter data"))
    faults += case_faults(case.header, Entries("case", {}), sources)
    # The case was sound, so a fault in its resources is a gap in the meter file. A bad row leaves
    # such a gap too, so the rows are reported first.
    raise_any(fault for fault in faults if fault.file != RESOURCES.name)
    raise_any(Fault(sources[METERS.name].file, None, None, fault.message) for fault in faults)
    return case.with_tables(**{t.name: sources[t.name].frame.drop(ROW) for t in files})
