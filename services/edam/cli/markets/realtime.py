from dataclasses import replace
from functools import partial
from typing import Annotated

from typer import Option

from edam.cli import options
from edam_core.usage import UsageError


def realtime(
    folder: options.ResultsPath,
    out: options.Out,
    hours: Annotated[int | None, Option(min=1, help="Play only the day's first hours.")] = None,
    assignments: options.Set = None,
    parquet: options.Parquet = False,
) -> None:
    """Play, settle and audit the real-time market, from a day-ahead results folder."""
    from edam.cli.interruption import interruptible
    from edam.cli.outcome import conclude
    from edam.cli.progress import watching
    from edam.realtime.service import play
    from edam.runs import AUDIT, audited, read_run, timed
    from edam.settlement.realtime.service import settle
    from edam_core.folders import locked
    from edam_core.results.folder import check_destination
    from edam_core.results.realtime_tables import SETTLEMENT

    if any(not options.setting_key(each).startswith("realtime.") for each in assignments or ()):
        raise UsageError("only realtime.* can be set: the day-ahead results stand on the rest")
    with locked(out):  # it may be the folder that is read, which `edam settle` also rewrites
        check_destination(out)
        run = read_run(folder)
        if "ifm" not in run.passes:
            raise UsageError(f"{folder} has no ifm pass, from which real time starts")
        day_ahead = {name: result for name, result in run.passes.items() if name != SETTLEMENT}
        run = replace(run, case=options.with_settings(run.case, assignments), passes=day_ahead)
        with watching() as watcher:
            run = interruptible(partial(play, run, hours, partial(watcher.progressed, "realtime")))
            watcher.finished("realtime")
            watcher.progressed(SETTLEMENT, "starting", None)
            run = replace(run, passes={**run.passes, SETTLEMENT: timed(partial(settle, run))})
            watcher.finished(SETTLEMENT)
            watcher.progressed(AUDIT, "starting", None)
            run = audited(run)
            watcher.finished(AUDIT)
        conclude(run, out, parquet=parquet)
