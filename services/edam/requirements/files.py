"""One history from a user's files: tables, OASIS reports, and folders of either."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from edam.importers.caiso_forecasts import import_forecasts, is_oasis_report
from edam.requirements.history import HISTORY, completed, read_history
from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.parsing.dialect import UNSTATED, Dialect

CAISO = "CISO"
_SUFFIXES = (".csv", ".parquet", ".xlsx", ".zip", ".gz")


@dataclass(frozen=True)
class HistoryFiles:
    tables: list[Path]
    oasis_reports: list[Path]

    @classmethod
    def at(cls, paths: Sequence[Path]) -> "HistoryFiles":
        files = dict.fromkeys(file for path in paths for file in _files_in(path))
        reports = [file for file in files if is_oasis_report(file)]
        return cls([file for file in files if file not in reports], reports)

    def read(
        self, time_zone: str, oasis_area: str = CAISO, dialect: Dialect = UNSTATED
    ) -> tuple[pl.DataFrame, list[str]]:
        """The history, and notes on what it lacks."""
        parts = [read_history(file, time_zone, dialect) for file in self.tables]
        notes: list[str] = []
        if self.oasis_reports:
            oasis, notes = import_forecasts(self.oasis_reports, oasis_area)
            parts.append(completed(oasis))
        keys = "area", "interval_start"
        history = pl.concat(parts).sort(keys)
        repeated = history.select(keys).filter(pl.struct(keys).is_duplicated())
        raise_any(
            Fault(HISTORY.name, None, "interval_start", f"two files give {area} at {start}")
            for area, start in repeated.head(1).iter_rows()
        )
        return history, notes


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = sorted(
        file
        for file in path.iterdir()
        # Editors and macOS leave hidden twins beside files.
        if file.suffix.lower() in _SUFFIXES and not file.name.startswith((".", "~$"))
    )
    if not found:
        raise file_error(str(path), f"has no file that ends in {', '.join(_SUFFIXES)}")
    return found
