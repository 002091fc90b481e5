"""Between tidy tables and arrays with one row per id and one column per interval."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from edam_core.arrays import Floats, Ints
from edam_core.case.time.horizon import Horizon

# Up to this many ids, a dictionary answers before a Polars query has been planned.
_FEW = 2000


@dataclass(frozen=True)
class Axis:
    """Ids in a fixed order. The series' name is the column that holds them in tables."""

    ids: pl.Series
    horizon: Horizon

    @classmethod
    def of(cls, ids: pl.Series, horizon: Horizon) -> "Axis":
        return cls(ids.unique(maintain_order=True), horizon)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self.horizon)

    def positions(self, ids: pl.Series | Iterable[str]) -> Ints:
        """Where each id stands on this axis; -1 for a blank or one that is not on it."""
        ids = ids if isinstance(ids, pl.Series) else pl.Series(values=ids, dtype=pl.String)
        if len(ids) <= _FEW:
            return np.array([self._position.get(id_, -1) for id_ in ids.to_list()], dtype=np.int64)
        found = ids.replace_strict(
            self.ids, np.arange(len(self)), default=-1, return_dtype=pl.Int64
        )
        return found.fill_null(-1).to_numpy()

    def values(self, frame: pl.DataFrame, column: str, fill: float = 0.0) -> Floats:
        """One value per id, from a table with a row per id. Blanks and gaps become `fill`."""
        result = np.full(len(self), fill, dtype=float)
        rows = self.positions(frame[self.ids.name])
        result[rows[rows >= 0]] = _floats(frame[column], fill)[rows >= 0]
        return result

    def series(self, frame: pl.DataFrame, column: str, fill: float = 0.0) -> Floats:
        """[id, interval] values, from a table with a row per id and `interval_start`."""
        result = np.full(self.shape, fill, dtype=float)
        if frame.is_empty():
            return result
        rows = self.positions(frame[self.ids.name])
        intervals = self._starts.searchsorted(frame["interval_start"].to_physical().to_numpy())
        result[rows[rows >= 0], intervals[rows >= 0]] = _floats(frame[column], fill)[rows >= 0]
        return result

    def frame(self, **columns: ArrayLike) -> pl.DataFrame:
        """A row per interval and id, from arrays that broadcast to [id, interval]."""
        intervals, rows = np.indices(self.shape[::-1]).reshape(2, -1)
        values = {
            name: np.broadcast_to(array, self.shape).T.ravel() for name, array in columns.items()
        }
        keys = {"interval_start": self.horizon.starts[intervals], self.ids.name: self.ids[rows]}
        return pl.DataFrame({**keys, **values}, nan_to_null=True)

    @cached_property
    def _position(self) -> dict[str, int]:
        return {id_: position for position, id_ in enumerate(self.ids.to_list())}

    @cached_property
    def _starts(self) -> Ints:
        return self.horizon.starts.to_physical().to_numpy()


def _floats(values: pl.Series, fill: float) -> Floats:
    values = values.cast(pl.Float64)
    return (values.fill_null(fill) if values.has_nulls() else values).to_numpy()
