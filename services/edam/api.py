"""What `import edam` offers."""

import json
import warnings
from collections.abc import Collection, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from edam import runs
from edam.analysis.report.saving import ReportError, save
from edam.runs import read_run
from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from edam_core.case.model import Case
from edam_core.case.reading import files
from edam_core.case.reading.overrides import with_overrides
from edam_core.results.folder import SummaryFile
from edam_core.results.passes import PassError
from edam_core.results.run import Run

__all__ = ["Case", "InputError", "PassError", "Results", "clear", "read_case", "read_results"]


class Results(Mapping[str, pl.DataFrame]):
    """A run's tables, named as in a results folder: `results["ifm/prices"]`. Times are in UTC."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._tables = {
            f"{name}/{table}": frame
            for name, result in run.passes.items()
            for table, frame in result.tables.items()
        }

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            raise KeyError(f"there is no table {name!r}; choose from {', '.join(self)}")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self._run.passes)}: {len(self)} tables>"

    @property
    def case(self) -> Case:
        """The case as it was run."""
        return self._run.case

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`, with the audit's verdict."""
        return SummaryFile.of(self._run).model_dump(mode="json")

    def save(self, path: str | PathLike[str], *, parquet: bool = False) -> None:
        """Write a results folder. A report that cannot be drawn gives a warning."""
        try:
            save(self._run, Path(path), parquet=parquet)
        except ReportError as error:
            warnings.warn(str(error), stacklevel=2)


def read_case(path: str | PathLike[str]) -> Case:
    """Read and validate a case. `InputError` lists every fault."""
    return files.read_case(path)


def read_results(path: str | PathLike[str]) -> Results:
    """Read a results folder."""
    return Results(read_run(Path(path)))


def clear(
    case: Case,
    *,
    design: str = "edam",
    passes: Collection[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Results:
    """Run the design's passes, or just those named, in this process, and audit the result.

    `settings` replaces the case's own, as in `{"solver.gap": 0.01}`. Bad input raises
    `InputError`, and a pass that cannot finish `PassError`. A failed audit gives a warning.
    """
    case = case.with_tables(**case.tables)  # they are unread if `Case(...)` took them directly
    if settings:
        case = with_overrides(case, (f"{key}={_spelt(value)}" for key, value in settings.items()))
    else:
        validate(case)
    names = [passes] if isinstance(passes, str) else passes
    run = runs.run_locally(case, design, names, runs.Watcher())
    if run.audit and not run.audit.passed:
        warnings.warn(f"the audit failed: {run.audit.violations[0]}", stacklevel=2)
    return Results(run)


def _spelt(value: Any) -> str:
    if isinstance(value, list | tuple):
        return json.dumps(value)
    return "" if value is None else str(value)
