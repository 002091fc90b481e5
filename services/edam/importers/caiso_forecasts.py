"""CAISO's wind and solar forecasts and outcomes (OASIS `SLD_REN_FCST`), as a forecast history."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from edam.importers.oasis import read_report, refuse
from edam_core.case.faults import Fault, file_error
from edam_core.case.reading.decoding import read_bytes
from edam_core.schema import number, text, timestamp

_COLUMNS = {
    "interval_start": timestamp("INTERVALSTARTTIME_GMT", "", required=True),
    "hub": text("TRADING_HUB", "", required=True),
    "kind": text("RENEWABLE_TYPE", "", required=True),
    "run": text("MARKET_RUN_ID", "", required=True),
    "mw": number("MW", ""),
}
_HUBS = ("NP15", "SP15", "ZP26")
_KINDS = ("SOLAR", "WIND")
# The prefix of each market run's columns in a history.
_RUNS = {"DAM": "", "ACTUAL": "actual_"}
_SERIES = ["interval_start", "hub", "kind"]


def is_oasis_report(path: Path) -> bool:
    if path.suffix.lower() in (".zip", ".gz"):
        return True
    # UTF-16 has a zero byte beside each letter.
    return b"RENEWABLE_TYPE" in read_bytes(path)[:10_000].replace(b"\0", b"").upper()


def import_forecasts(paths: Sequence[Path], area: str) -> tuple[pl.DataFrame, list[str]]:
    """The history of the hubs together, and notes on what it lacks."""
    rows = (
        pl.concat(read_report(path, list(_COLUMNS.values())) for path in paths)
        .rename({column.name: name for name, column in _COLUMNS.items()})
        .with_columns(pl.col("hub", "kind", "run").str.to_uppercase())
        .drop_nulls("mw")
        # Downloads may overlap.
        .unique([*_SERIES, "run", "mw"], keep="first", maintain_order=True)
    )
    _check(rows)
    notes = ["OASIS's renewable forecasts have no load, so load's error is not covered."]
    if others := sorted(set(rows["hub"]) - set(_HUBS)):
        notes.append(f"Left out, as outside CAISO's trading hubs: {', '.join(others)}.")
    rows = rows.filter(pl.col("hub").is_in(_HUBS))
    # A forecast without its outcome would pass for the loss of a whole hub.
    is_paired = pl.len().over(_SERIES) == len(_RUNS)
    whole = rows.with_columns(paired=is_paired).filter(pl.all("paired").over("interval_start"))
    if whole.is_empty():
        message = "has no hour with both a forecast and an outcome; give the DAM and ACTUAL files"
        raise file_error("SLD_REN_FCST", message)
    if lost := rows["interval_start"].n_unique() - whole["interval_start"].n_unique():
        notes.append(f"Hours left out, since a hub lacks its forecast or its outcome: {lost:,}.")
    sums = whole.group_by("interval_start").agg(
        pl.col("mw").filter(kind=kind, run=run).sum().alias(f"{prefix}{kind.lower()}_mw")
        for kind in _KINDS
        for run, prefix in _RUNS.items()
    )
    history = sums.with_columns(
        pl.col("solar_mw", "wind_mw").clip(0), area=pl.lit(area), load_mw=0.0, actual_load_mw=0.0
    )
    return history, notes


def _check(rows: pl.DataFrame) -> None:
    breaches = (
        ("kind", ~pl.col("kind").is_in(_KINDS), "is neither Solar nor Wind"),
        ("run", ~pl.col("run").is_in(list(_RUNS)), "is neither DAM nor ACTUAL"),
        ("mw", ~pl.struct(*_SERIES, "run").is_first_distinct(), "contradicts an earlier row"),
    )
    refuse(
        [
            Fault(file, row, _COLUMNS[name].name, f"{value} {message}")
            for name, is_wrong, message in breaches
            for file, row, value in rows.filter(is_wrong).select("file", "row", name).iter_rows()
        ]
    )
