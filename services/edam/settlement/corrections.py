"""Meter data and derates that arrive after the market has run."""

from collections.abc import Mapping
from pathlib import Path

from edam_core.case.faults import Fault, InputError, raise_any
from edam_core.case.model import Case
from edam_core.case.parsing.dialect import UNSTATED
from edam_core.case.parsing.entries import Entries
from edam_core.case.parsing.headers import accepted_names
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.reading import read_sheet
from edam_core.case.source import ROW, sources_of
from edam_core.case.tables.accounts import METERS
from edam_core.case.validation import case_faults
from edam_core.schema import Table


def with_files(case: Case, files: Mapping[Table, Path]) -> Case:
    """The case with these tables replaced. Raises InputError with every fault of the files."""
    sources = sources_of(case)
    faults: list[Fault] = []
    for table, path in files.items():
        try:
            sheet = read_sheet(path, accepted_names(table.columns))
        except InputError as error:
            faults += error.faults
            continue
        source, column_faults = type_sheet(sheet, table, Clock.of(case.horizon), UNSTATED)
        sources[table.name] = source
        faults += column_faults
        # No derates is an answer; no meters would silently go back to the forecast.
        if table is METERS and source.frame.is_empty():
            faults.append(Fault(source.file, None, None, "it has no rows of meter data"))
    raise_any([*faults, *case_faults(case.header, Entries("case", {}), sources)])
    return case.with_tables(**{t.name: sources[t.name].frame.drop(ROW) for t in files})
