"""Save a run with its report."""

import logging
from pathlib import Path

from edam_core.results.folder import write_run
from edam_core.results.run import Run

REPORT = "report.html"

log = logging.getLogger(__name__)


class ReportError(Exception):
    """The results are saved, but their report could not be drawn."""


def save(run: Run, folder: Path, *, parquet: bool = False) -> None:
    """Write the results folder. If its report fails, write the rest and raise ReportError."""
    try:
        from edam.analysis.report.page import render

        report = render(run)
    except Exception as error:
        log.exception("the report could not be drawn")
        write_run(run, folder, parquet=parquet)
        cause = f"{type(error).__name__}: {error}"
        raise ReportError(f"{folder} is saved without its report, which failed: {cause}") from error
    write_run(run, folder, parquet=parquet, documents={REPORT: report})
