"""The hourly prices that runs gave at one node."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from edam.analysis.view import RunView
from edam.analysis.wording import listed
from edam.runs import read_run
from edam_core.case.faults import file_error
from edam_core.case.spelling import did_you_mean
from edam_core.results.folder import is_results
from edam_core.results.market_tables import PRICES


@dataclass(frozen=True)
class RunPrices:
    folder: Path
    hours: pl.DataFrame
    """Columns `hour` and `model`, in order."""
    failed_audit: bool


def read_scenarios(paths: Sequence[Path], node: str) -> dict[str, list[RunPrices]]:
    """The runs in sets that have each day once: all as one, by parent folder, or else singly."""
    folders = dict.fromkeys(folder.resolve() for path in paths for folder in _runs_in(path))
    runs = [_read(folder, node) for folder in folders]
    if _distinct_days(runs):
        return {"Model": runs}
    scenarios = defaultdict[Path, list[RunPrices]](list)
    for run in runs:
        scenarios[run.folder.parent].append(run)
    if not all(map(_distinct_days, scenarios.values())):
        scenarios = defaultdict(list, {run.folder: [run] for run in runs})
    common = os.path.commonpath([folder.parent for folder in scenarios])
    return {folder.relative_to(common).as_posix(): own for folder, own in scenarios.items()}


def _runs_in(path: Path) -> list[Path]:
    if not (found := list(_below(path))):
        problem = "is not a results folder, and holds none" if path.exists() else "does not exist"
        raise file_error(str(path), problem)
    return found


def _below(folder: Path) -> Iterator[Path]:
    if is_results(folder):
        yield folder
        return
    for inner in sorted(folder.glob("[!.]*/")):
        if is_results(inner) or not inner.is_symlink():
            yield from _below(inner)


def _distinct_days(runs: Sequence[RunPrices]) -> bool:
    return len({run.hours["hour"][0] for run in runs}) == len(runs)


def _read(folder: Path, node: str) -> RunPrices:
    run = read_run(folder)
    prices = RunView(run).timed("ifm", PRICES)
    if prices.is_empty():
        raise file_error(str(folder), "has no ifm pass, and so no day-ahead prices")
    if node not in (nodes := prices["node"].unique().sort().to_list()):
        hint = did_you_mean(node, nodes) or f"; --node may be {listed(nodes)}"
        raise file_error(str(folder), f"has no price at '{node}'{hint}")
    # By the minute, so that intervals of any length weigh as long as they last.
    start, length = pl.col("interval_start"), pl.duration(minutes=(60 * pl.col("hours")).round())
    hours = (
        prices.filter(node=node)
        .select("lmp", minute=pl.datetime_ranges(start, start + length, "1m", closed="left"))
        .explode("minute")
        .group_by(hour=pl.col("minute").dt.truncate("1h"))
        .agg(model=pl.mean("lmp"))
        .sort("hour")
    )
    return RunPrices(folder, hours, failed_audit=bool(run.audit and not run.audit.passed))
