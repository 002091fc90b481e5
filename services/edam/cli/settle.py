from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from edam.cli.options import ResultsPath
from edam.designs import UsageError, design_named

Meters = Annotated[Path | None, Option(metavar="FILE", help="The day's meter data, in full.")]
Derates = Annotated[Path | None, Option(metavar="FILE", help="The day's derates, in full.")]
Account = Annotated[str | None, Option(metavar="ID", help="Show this account's statement.")]

_SETTLEMENT = "settlement"


def settle(
    folder: ResultsPath, meters: Meters = None, derates: Derates = None, account: Account = None
) -> None:
    """Show a day's statement, recalculated if meter data or derates are given."""
    from edam.cli.outcome import show_verdict
    from edam.cli.statement import check_account, is_restated, show_statement
    from edam.runs import audited, run_step, save
    from edam.settlement.corrections import with_files
    from edam.settlement.realtime.service import settle as settle_realtime
    from edam_core.case.tables.accounts import DERATES, METERS
    from edam_core.results.folder import is_parquet, read_run
    from edam_core.results.passes import quiet
    from edam_core.results.realtime_tables import SETTLEMENT as REALTIME_SETTLEMENT

    before = read_run(folder)
    played = REALTIME_SETTLEMENT in before.passes
    if played and derates:
        raise UsageError(
            "real time was dispatched on the derates as they were; settle the day-ahead folder, "
            "and play it again"
        )
    day_ahead = {*before.passes, _SETTLEMENT} - {"fmm", "rtd", REALTIME_SETTLEMENT}
    steps = design_named(before.design).select(day_ahead)
    files = {table: path for table, path in ((METERS, meters), (DERATES, derates)) if path}
    case = with_files(before.case, files)
    result = run_step(next(s for s in steps if s.name == _SETTLEMENT), case, before.passes, quiet)
    check_account(result, account)
    run, restated = before, is_restated(result, before.passes.get(_SETTLEMENT))
    if files or restated:
        run = replace(before, case=case, passes={**before.passes, _SETTLEMENT: result})
        if played:
            run = replace(run, passes={**run.passes, REALTIME_SETTLEMENT: settle_realtime(run)})
        run = audited(run)
        save(run, folder, parquet=is_parquet(folder))
    show_statement(result, account, restated=restated)
    show_verdict(run)
