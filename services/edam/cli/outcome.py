"""Save a run and tell the user how the day went."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import typer

from edam.analysis.report.saving import REPORT, ReportError, save
from edam.cli.terminal import complain, say, show_table
from edam_core.results.market_tables import (
    MITIGATED_BIDS,
    PRICES,
    RELAXATIONS,
    SCHEDULES,
    SUFFICIENCY,
)
from edam_core.results.passes import Summary
from edam_core.results.run import Run

_VIOLATIONS_SHOWN = 10


def conclude(run: Run, folder: Path, *, parquet: bool = False) -> None:
    """Write the results, whatever the verdict, and exit with 1 if the audit or report failed."""
    with saved(run, folder, parquet=parquet):
        _show(run, folder)


@contextmanager
def saved(run: Run, folder: Path, *, parquet: bool) -> Iterator[None]:
    """Save the run before the block. If only its report failed, say so last and exit with 1."""
    try:
        save(run, folder, parquet=parquet)
    except ReportError as error:
        try:
            yield
        finally:
            complain(f"Error: {error}")
        raise typer.Exit(1) from None
    yield


def _show(run: Run, folder: Path) -> None:
    header = run.case.header
    say(f"{header.name or 'Trading day'} {header.trading_date}, {run.design.name} design", "bold")
    show_table(
        ("pass", "status", "objective, $", "gap", "seconds"),
        (_row(name, result.summary) for name, result in run.passes.items()),
        labels=2,
    )
    for line in _highlights(run):
        say(line)
    say(f"Results: {folder}")
    if (report := folder / REPORT).exists():
        say(f"Report: {report.resolve()}")
    show_verdict(run, _VIOLATIONS_SHOWN)


def show_verdict(run: Run, most: int | None = None) -> None:
    violations = run.audit.violations if run.audit else ("the run was not audited",)
    if not violations:
        say("The audit passed.", "green")
        return
    for violation in violations[:most]:
        complain(violation)
    rest = "; `edam audit` lists them all" if most and len(violations) > most else ""
    complain(f"The audit failed. Violations: {len(violations)}{rest}.")
    raise typer.Exit(1)


def _row(name: str, summary: Summary) -> tuple[str, ...]:
    solved = (f"{summary.objective:,.2f}", f"{summary.gap:.3%}") if summary.variables else ("", "")
    return name, summary.status, *solved, f"{summary.seconds:.1f}"


def _highlights(run: Run) -> Iterator[str]:
    for name, result in run.passes.items():
        tables = result.tables
        if SUFFICIENCY.name in tables:
            failed = result[SUFFICIENCY].filter(~pl.all_horizontal("passed_up", "passed_down"))
            for area, count in failed.group_by("area").len().sort("area").iter_rows():
                yield f"{name}: {area} failed in {count} of {len(run.case.horizon)} intervals."
        if MITIGATED_BIDS.name in tables:
            lowered = result[MITIGATED_BIDS].filter(pl.col("mitigated") < pl.col("submitted"))
            yield f"{name}: resources with mitigated bids: {lowered['resource'].n_unique()}."
            continue
        if "lmp" in tables.get(PRICES.name, ()) and SCHEDULES.name in tables:
            low, high = result[PRICES].select(pl.min("lmp"), high=pl.max("lmp")).row(0)
            yield f"{name}: LMPs run from {low:,.2f} to {high:,.2f} $/MWh."
        if rules := sorted(set(tables.get(RELAXATIONS.name, RELAXATIONS.empty())["rule"])):
            yield f"{name}: relaxed {', '.join(rules)}."
        yield from (f"{name}: {note}" for note in result.summary.notes)
