"""What a user asks about: a name or a time, checked against the run."""

from datetime import datetime

import polars as pl

from edam.analysis.pages.blocks import Listing
from edam.analysis.timeline import Timeline
from edam_core.case.parsing.times import Clock, Edge, read_times
from edam_core.case.spelling import did_you_mean
from edam_core.case.time.horizon import Horizon
from edam_core.usage import UsageError

# An explanation is a sequence of sentences and tables.
Part = str | Listing


def rows_about(rows: pl.DataFrame, column: str, name: str, missing: str) -> pl.DataFrame:
    """The rows with this name. If there are none, the error is `missing` and the name."""
    found = rows.filter(pl.col(column) == name)
    if found.is_empty():
        known = rows[column].drop_nulls().unique().sort().to_list()
        raise UsageError(f"{missing} {name!r}{did_you_mean(name, known)}")
    return found


def interval_at(time: str, horizon: Horizon, timeline: Timeline) -> datetime:
    """The start of the interval that holds a time, spelt in any way that a case allows."""
    reading = read_times([time], Edge.START, Clock.of(horizon))[time]
    if isinstance(reading, str):
        raise UsageError(f"--at {time} {reading}")
    ends = horizon.frame.select(
        pl.col("interval_start") + pl.duration(minutes=60 * pl.col("hours"))
    )
    earlier = timeline.starts.filter(timeline.starts <= reading[0]).to_list()
    if not earlier or reading[0] >= ends["interval_start"][-1]:
        span = f"{timeline.labels[0]} to {timeline.labels[-1]}"
        raise UsageError(f"--at {time} is in none of the intervals, which start from {span}")
    start: datetime = earlier[-1]
    return start
