from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from edam.cli.options import ResultsPath
from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam_core.results.run import Run

Meters = Annotated[Path | None, Option(metavar="FILE", help="The day's meter data, in full.")]
Derates = Annotated[Path | None, Option(metavar="FILE", help="The day's derates, in full.")]
Account = Annotated[str | None, Option(metavar="ID", help="Show this account's statement.")]

_SETTLEMENT = "settlement"


def settle(
    folder: ResultsPath, meters: Meters = None, derates: Derates = None, account: Account = None
) -> None:
    """Show a day's statements, recalculated if meter data or derates are given."""
    from edam.cli.markets.statement import check_account, show_statements
    from edam.cli.outcome import saved, show_verdict
    from edam.runs import audited, read_run
    from edam_core.folders import locked
    from edam_core.results.folder import is_parquet

    with ExitStack() as stack:
        stack.enter_context(locked(folder))  # another recalculation waits, and then builds on this
        before = read_run(folder)
        run = _settled(before, meters, derates)
        check_account(run, account)
        if run is not before:
            run = audited(run)
            stack.enter_context(saved(run, folder, parquet=is_parquet(folder)))
        show_statements(run, before, account)
        show_verdict(run)


def _settled(run: "Run", meters: Path | None, derates: Path | None) -> "Run":
    """The run itself if it has nothing new to store."""
    from edam.cli.markets.statement import is_restated
    from edam.runs import run_step
    from edam.settlement.corrections import with_files
    from edam.settlement.realtime.service import settle as settle_realtime
    from edam_core.case.tables.accounts import DERATES, METERS
    from edam_core.results.passes import quiet
    from edam_core.results.realtime_tables import SETTLEMENT as REALTIME_SETTLEMENT

    played = REALTIME_SETTLEMENT in run.passes
    if played and derates:
        raise UsageError(
            "real time was dispatched on the derates as they were; settle the day-ahead folder, "
            "and play it again"
        )
    day_ahead = {*run.passes, _SETTLEMENT} - {"fmm", "rtd", REALTIME_SETTLEMENT}
    steps = run.design.select(day_ahead)
    files = {table: path for table, path in ((METERS, meters), (DERATES, derates)) if path}
    case = with_files(run.case, files)
    result = run_step(next(s for s in steps if s.name == _SETTLEMENT), case, run.passes, quiet)
    if not files and not is_restated(result, run.passes.get(_SETTLEMENT)):
        return run
    run = replace(run, case=case, passes={**run.passes, _SETTLEMENT: result})
    if played:
        run = replace(run, passes={**run.passes, REALTIME_SETTLEMENT: settle_realtime(run)})
    return run
