"""Time the real-time market from a day-ahead results folder, and audit what it gives.

python -m benchmarks.realtime [--day-ahead FOLDER] [--minutes 15]

Without a folder it first clears RTS-GMLC's 2020-07-15.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import typer
from threadpoolctl import threadpool_limits

from benchmarks.processes import edam, import_rts
from edam.audit.realtime.auditor import audit_realtime
from edam.realtime.day import RealTimeDay
from edam.runs import read_run
from edam.settlement.realtime.service import settle
from edam_core.case.model import Case
from edam_core.case.tables.areas import IMBALANCE_REQUIREMENTS
from edam_core.case.tables.realtime import MINUTES, RAMP_REQUIREMENTS
from edam_core.process import tune_process
from edam_core.products import IN_REAL_TIME
from edam_core.results.realtime_tables import RUNS, SETTLEMENT
from edam_core.results.run import Run


def with_ramp_requirements(case: Case) -> Case:
    """A case with none gets a quarter of its imbalance reserve, so that both scenarios are run."""
    if case[RAMP_REQUIREMENTS].height:
        return case
    rows = case[IMBALANCE_REQUIREMENTS].with_columns(
        pl.col("product").replace(IN_REAL_TIME), pl.col("mw") / 4
    )
    markets = pl.DataFrame({"market": list(MINUTES)})
    return case.with_tables(ramp_requirements=rows.join(markets, how="cross"))


def main(day_ahead: Path | None = None, minutes: int | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if day_ahead is None:
            day_ahead = Path(folder, "results")
            edam("run", import_rts(folder, "2020-07-15"), "--out", day_ahead, "--local")
        run = read_run(day_ahead)
    tune_process()
    with threadpool_limits(1):  # as the `edam` command has it
        play(run, minutes)


def play(run: Run, minutes: int | None) -> None:
    run = replace(run, case=with_ramp_requirements(run.case))
    started = time.perf_counter()
    day = RealTimeDay(run)
    print(f"setting up: {time.perf_counter() - started:.1f} s")
    seconds: dict[str, list[float]] = {market: [] for market in MINUTES}
    for step in range(min(minutes or day.day_ahead.minutes, day.day_ahead.minutes) // 5):
        for market, track in day.tracks.items():
            before, began = track.state.interval, time.perf_counter()
            day.bind(market, step)
            if runs := track.state.interval - before:
                seconds[market] += [(time.perf_counter() - began) / runs] * runs
    run = replace(run, passes={**run.passes, **day.results()})
    for market, times in seconds.items():
        fallbacks = run.passes[market][RUNS].filter(status="fallback").height
        print(
            f"{market}: {len(times)} runs in {sum(times):.1f} s; median {np.median(times):.2f} s, "
            f"slowest {max(times):.2f} s; {fallbacks} fell back"
        )
    run = replace(run, passes={**run.passes, SETTLEMENT: settle(run)})
    violations = audit_realtime(run)
    print(f"with settlement and audit: {time.perf_counter() - started:.1f} s")
    print(f"violations: {len(violations)}", *violations[:20], sep="\n")
    raise typer.Exit(bool(violations))


if __name__ == "__main__":
    typer.run(main)
