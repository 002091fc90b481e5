"""A case that is not yet known to be valid, as the checks see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from edam_core.case.model import Case, Header
from edam_core.case.source import ROW, numbered
from edam_core.schema import Table


@dataclass(frozen=True)
class Draft:
    """Each frame has `row`. Keys are unique, but a cell may be blank and an id unknown."""

    header: Header
    frames: Mapping[str, pl.DataFrame]

    @classmethod
    def of(cls, case: Case) -> "Draft":
        return cls(case.header, {name: numbered(frame) for name, frame in case.tables.items()})

    @cached_property
    def case(self) -> Case:
        return Case(self.header, {name: frame.drop(ROW) for name, frame in self.frames.items()})

    def has(self, *tables: Table) -> bool:
        """Whether the case gives any of the tables."""
        return any(table.name in self.frames for table in tables)

    def __getitem__(self, table: Table) -> pl.DataFrame:
        return self.frames[table.name] if self.has(table) else numbered(table.empty())
