"""What a pass takes and gives. A pass is a pure function of the case and earlier results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl
from pydantic import BaseModel, ConfigDict

from edam_core.schema import Table


class PassError(Exception):
    """The pass cannot give a result for this input; trying again will not help."""


class Summary(BaseModel):
    """One entry of `passes` in `summary.json`."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    status: Literal["optimal", "time_limit", "unproven"] = "optimal"
    """`optimal` is within the gap asked for; an `unproven` search gave up with time left."""
    objective: float = 0.0
    """Bid costs less demand's bid value, with the scheduling penalties of what was relaxed."""
    bound: float = 0.0
    """No schedule has a lower objective."""
    gap: float = 0.0
    """(objective - bound) over the supply-side bid cost. In the RSE it is over the demand tested,
    at `penalties.sufficiency`."""
    seconds: float = 0.0
    """Time that the pass took; whoever runs the pass fills it in."""
    variables: int = 0
    """Size of the last model solved."""
    rows: int = 0
    """Size of the last model solved."""
    notes: tuple[str, ...] = ()
    """What a reader should know, such as a skipped contingency or a fall back to DC."""


@dataclass(frozen=True)
class PassResult:
    summary: Summary
    tables: Mapping[str, pl.DataFrame] = field(repr=False)

    @classmethod
    def of(cls, summary: Summary, tables: Mapping[Table, pl.DataFrame]) -> "PassResult":
        return cls(summary, {table.name: table.conform(frame) for table, frame in tables.items()})

    def adding(self, tables: Mapping[Table, pl.DataFrame]) -> "PassResult":
        return PassResult(self.summary, {**self.tables, **self.of(self.summary, tables).tables})

    def __getitem__(self, table: Table) -> pl.DataFrame:
        """A column that has been declared since the result was stored has its default."""
        frame = self.tables[table.name]
        newer = [c for c in table.columns if c.default is not None and c.name not in frame.schema]
        if not newer:
            return frame
        filled = frame.with_columns(pl.lit(c.default, c.dtype).alias(c.name) for c in newer)
        return filled.select(name for name in table.schema if name in filled.schema)


# Results by pass name. A pass that was not run is absent.
Earlier = Mapping[str, PassResult]
# Called with what the pass is doing, and its gap once it has one.
Progress = Callable[[str, float | None], None]


def pass_table(results: Earlier, name: str, table: Table) -> pl.DataFrame:
    """Empty if the pass was not run, or has no such table."""
    present = name in results and table.name in results[name].tables
    return results[name][table] if present else table.empty()


def quiet(stage: str, gap: float | None) -> None:
    """The progress of a caller that shows none."""
