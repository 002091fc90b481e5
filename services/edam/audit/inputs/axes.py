"""Tables read into arrays that have a row for each id."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from edam.audit.inputs.horizon import START, Horizon
from edam_core.arrays import Floats, Ints


@dataclass(frozen=True)
class Axis:
    """The name of `ids` is the column in which tables give them."""

    ids: pl.Series
    horizon: Horizon

    @classmethod
    def of(cls, ids: pl.Series, horizon: Horizon) -> "Axis":
        """From ids that may repeat."""
        return cls(ids.filter(ids.is_first_distinct()), horizon)

    def __len__(self) -> int:
        return self.ids.len()

    @property
    def shape(self) -> tuple[int, int]:
        return self.ids.len(), len(self.horizon)

    def positions(self, ids: pl.Series | Iterable[str]) -> Ints:
        """Each id's row, or -1."""
        names, row = ids.to_list() if isinstance(ids, pl.Series) else list(ids), self._rows.get
        return np.fromiter((row(name, -1) for name in names), np.int64, len(names))

    def values(self, frame: pl.DataFrame, column: str, fill: float = 0.0) -> Floats:
        """By id, with `fill` where the table has no row or a blank."""
        return self._filled((len(self),), frame, column, fill)

    def series(self, frame: pl.DataFrame, column: str, fill: float = 0.0) -> Floats:
        """By id and interval, likewise. Rows of other intervals are left out."""
        if frame.is_empty():
            return np.full(self.shape, float(fill))
        starts, times = (t.to_physical().to_numpy() for t in (self.horizon.starts, frame[START]))
        if not (inside := np.isin(times, starts)).all():
            frame, times = frame.filter(inside), times[inside]
        intervals = np.digitize(times, starts[1:])
        return self._filled(self.shape, frame, column, fill, intervals)

    def frame(self, **columns: ArrayLike) -> pl.DataFrame:
        """The reverse of `series`, in order of time."""
        count, intervals = self.shape
        cells = [
            self.horizon.starts.gather(np.repeat(np.arange(intervals), count)),
            self.ids.gather(np.tile(np.arange(count), intervals)),
        ]
        for name, values in columns.items():
            flat = np.broadcast_to(values, self.shape).flatten("F")
            cells.append(pl.Series(name, flat, nan_to_null=True))
        return pl.DataFrame(cells)

    def _filled(
        self, shape: tuple[int, ...], frame: pl.DataFrame, column: str, fill: float, *more: Ints
    ) -> Floats:
        # Unknown ids land in a last row, which is dropped.
        result = np.full((shape[0] + 1, *shape[1:]), float(fill))
        stated = frame[column].cast(pl.Float64)
        given = np.where(stated.is_null().to_numpy(), fill, stated.to_numpy())
        result[(self.positions(frame[self.ids.name]), *more)] = given
        return result[:-1]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return dict(zip(self.ids.to_list(), range(len(self)), strict=True))
