"""The intervals of a market run."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints
from edam_core.schema import TIMESTAMP


@dataclass(frozen=True)
class Horizon:
    """Consecutive intervals, each of any length, keyed by their start in UTC."""

    start: datetime
    lengths_minutes: tuple[int, ...]
    time_zone: str

    @classmethod
    def of_day(
        cls, day: date, time_zone: str, interval_minutes: int, intervals: int | None = None
    ) -> "Horizon":
        """Intervals from local midnight; by default as many as the day has, 23 to 25 hours."""
        start, end = (
            datetime.combine(midnight, time(), ZoneInfo(time_zone)).astimezone(UTC)
            for midnight in (day, day + timedelta(days=1))
        )
        count = intervals or (end - start) // timedelta(minutes=interval_minutes)
        return cls(start, (interval_minutes,) * count, time_zone)

    def __len__(self) -> int:
        return len(self.lengths_minutes)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=sum(self.lengths_minutes))

    @cached_property
    def minutes(self) -> Floats:
        return np.array(self.lengths_minutes, dtype=float)

    @cached_property
    def hours(self) -> Floats:
        return self.minutes / 60

    @cached_property
    def elapsed_hours(self) -> Floats:
        """Time from the start of the horizon to the start of each interval."""
        return (np.cumsum(self.minutes) - self.minutes) / 60

    @cached_property
    def starts(self) -> pl.Series:
        starts = [self.start + timedelta(minutes=round(60 * h)) for h in self.elapsed_hours]
        return pl.Series("interval_start", starts, dtype=TIMESTAMP)

    @cached_property
    def day(self) -> Ints:
        """Which local day each interval starts in, counted from 0."""
        dates = self.starts.dt.convert_time_zone(self.time_zone).dt.date()
        return dates.rle_id().to_numpy().astype(np.int64)

    @cached_property
    def frame(self) -> pl.DataFrame:
        """Columns `interval` (its position), `interval_start` and `hours`."""
        return pl.DataFrame(
            {"interval": np.arange(len(self)), "interval_start": self.starts, "hours": self.hours}
        )
