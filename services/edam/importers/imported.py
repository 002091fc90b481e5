"""What every importer gives."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import polars as pl

from edam_core.case.checks.validation import validate
from edam_core.case.model import Case, Header

Tables = dict[str, pl.DataFrame]
# The trading date of a source that has none.
UNDATED = date(2026, 7, 15)


class Imported(NamedTuple):
    case: Case
    notes: tuple[str, ...]
    """What was approximated, invented or left out."""

    @classmethod
    def of(cls, header: Header, tables: Tables, notes: Iterable[str]) -> "Imported":
        """Raises InputError for what a source's own checks let through and a case may not hold."""
        case = Case.of(header, tables)
        validate(case)
        return cls(case, tuple(notes))


def merged(*parts: Tables) -> Tables:
    """The parts together; the rows of tables that share a name are stacked."""
    names = dict.fromkeys(name for part in parts for name in part)
    return {
        name: pl.concat([part[name] for part in parts if name in part], how="diagonal_relaxed")
        for name in names
    }
