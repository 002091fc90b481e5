"""A case's timed tables on other intervals."""

from dataclasses import replace

import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables import CASE_TABLES
from edam_core.case.time.horizon import Horizon


def resampled(case: Case, horizon: Horizon) -> Case:
    """The case on `horizon`. Rows that hold in every interval stay as they are."""
    tables = {
        name: resampled_rows(rows, case.horizon, horizon) if CASE_TABLES[name].timed else rows
        for name, rows in case.tables.items()
    }
    return replace(case, tables=tables, own_horizon=horizon)


def resampled_rows(rows: pl.DataFrame, source: Horizon, target: Horizon) -> pl.DataFrame:
    """Each `target` interval gets the rows of the `source` interval in which it starts.

    One that starts outside the source gets those of the nearest end.
    """
    holder = (source.starts.search_sorted(target.starts, "right").cast(pl.Int64) - 1).clip(0)
    starts = pl.DataFrame({"interval_start": source.starts[holder], "new_start": target.starts})
    all_day = pl.col("interval_start").is_null()
    dated = rows.join(starts, on="interval_start", maintain_order="left_right")
    moved = dated.with_columns(interval_start="new_start").drop("new_start")
    return pl.concat([rows.filter(all_day), moved])


def trading_day(case: Case) -> Case:
    """The case without the intervals that follow its first day."""
    horizon = case.horizon
    lengths = horizon.lengths_minutes[: (horizon.day == 0).sum()]
    return replace(case, own_horizon=replace(horizon, lengths_minutes=lengths))
