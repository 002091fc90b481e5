"""The intervals that are audited."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import accumulate
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints
from edam_core.schema import TIMESTAMP

START = "interval_start"


@dataclass(frozen=True)
class Horizon:
    start: datetime
    lengths_minutes: tuple[int, ...]
    time_zone: str

    def __len__(self) -> int:
        return len(self.lengths_minutes)

    def first(self, count: int) -> "Horizon":
        return replace(self, lengths_minutes=self.lengths_minutes[:count])

    def in_steps(self, minutes: int) -> "Horizon":
        """As many intervals of that length as fit in the same time."""
        return replace(self, lengths_minutes=(minutes,) * (sum(self.lengths_minutes) // minutes))

    def positions(self, times: pl.Series) -> Ints:
        """The interval that each time is in, or the nearest one."""
        instants = times.dt.epoch("s").to_numpy()
        return np.asarray(np.digitize(instants, self._seconds[1:]), np.int64)

    def spread(self, rows: pl.DataFrame, target: "Horizon") -> pl.DataFrame:
        """Rows of these intervals, repeated for each of the target's that starts within them."""
        within = {START: self.starts[self.positions(target.starts)], "_own": target.starts}
        dated = rows.join(pl.DataFrame(within), on=START, maintain_order="left_right")
        undated = rows.filter(pl.col(START).is_null())
        return undated.vstack(dated.with_columns(pl.col("_own").alias(START)).select(rows.columns))

    @property
    def end(self) -> datetime:
        return self._edges[-1]

    @cached_property
    def starts(self) -> pl.Series:
        return pl.Series(START, self._edges[:-1], TIMESTAMP)

    @cached_property
    def minutes(self) -> Floats:
        return np.asarray(self.lengths_minutes, np.float64)

    @cached_property
    def hours(self) -> Floats:
        return self.minutes / 60

    @cached_property
    def elapsed_hours(self) -> Floats:
        return np.asarray((self._seconds - self._seconds[0]) / 3600)

    @cached_property
    def day(self) -> Ints:
        """Local days since the first interval's."""
        zone = ZoneInfo(self.time_zone)
        days = np.array([edge.astimezone(zone).toordinal() for edge in self._edges[:-1]])
        return np.asarray(days - days[0])

    @cached_property
    def frame(self) -> pl.DataFrame:
        positions = pl.Series("interval", range(len(self)), pl.Int64)
        return pl.DataFrame([positions, self.starts, pl.Series("hours", self.hours)])

    @cached_property
    def _edges(self) -> list[datetime]:
        first, passed = self.start.astimezone(UTC), accumulate(self.lengths_minutes, initial=0)
        return [first + timedelta(minutes=minutes) for minutes in passed]

    @cached_property
    def _seconds(self) -> Floats:
        return np.array([edge.timestamp() for edge in self._edges[:-1]])
