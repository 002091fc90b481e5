"""Sums over groups of [thing, interval] arrays."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam.audit.inputs import Axis
from edam_core.arrays import Floats, Ints


def membership(groups: Ints, count: int) -> csr_array:
    """[group, member] ones, from each member's group; -1 is in none."""
    members = np.flatnonzero(groups >= 0)
    cells = groups[members], members
    return csr_array((np.ones(len(members)), cells), shape=(count, len(groups)))


def weights(frame: pl.DataFrame, rows: Axis, columns: Axis, column: str | None = None) -> csr_array:
    """A matrix with an entry, by default 1, for each row of the frame that names both ids."""
    frame = frame.drop_nulls([rows.ids.name, columns.ids.name])
    cells = rows.positions(frame[rows.ids.name]), columns.positions(frame[columns.ids.name])
    values = frame[column].to_numpy() if column else np.ones(frame.height)
    return csr_array((values.astype(float), cells), shape=(len(rows), len(columns)))


def group_sums(values: Floats, groups: Ints, count: int) -> Floats:
    """[group, interval] sums, where a thing's group may change from one interval to the next."""
    intervals = values.shape[1]
    cells = np.broadcast_to(groups * intervals + np.arange(intervals), values.shape)
    sums = np.bincount(cells.ravel(), values.ravel(), count * intervals)
    return sums.reshape(count, intervals).astype(np.float64)


def of_group(values: np.ndarray, groups: Ints) -> np.ndarray:
    """Each thing's value, from [group, interval] values."""
    return np.asarray(values[groups, np.arange(values.shape[1])])


def ratio(part: Floats, whole: Floats) -> Floats:
    """The quotient, and 0 where there is no whole."""
    return np.asarray(part / np.where(whole == 0, np.inf, whole))


def shares(sizes: Floats, groups: Ints) -> Floats:
    """Each thing's part of its group in each interval; all 0 in a group of no size."""
    sums = group_sums(sizes, groups, int(groups.max(initial=0)) + 1)
    return ratio(sizes, of_group(sums, groups))


def total(arrays: Iterable[Floats]) -> Floats:
    return np.asarray(sum(arrays, np.zeros(())))


def lagged(values: np.ndarray, first: np.ndarray | float) -> np.ndarray:
    """Each interval's previous value."""
    return np.hstack([np.broadcast_to(first, (len(values), 1)), values[:, :-1]])
