"""Sums over spans of time that differ from row to row."""

import numpy as np
from numpy.typing import ArrayLike

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.time.horizon import Horizon
from edam_core.solver.model import Linear

# Spans are compared in hours, which thirds and twelfths do not give exactly.
ROUNDING = 1e-9


def trailing_sum(
    values: Linear, horizon: Horizon, hours: Floats, spell: Ints | None = None
) -> Linear:
    """Each interval's value, plus those of the intervals that started less than `hours` before.

    With `spell`, the sum does not reach back past a change in that label.
    """
    rows = np.flatnonzero((hours[:, 0] > horizon.hours.min()) & values.term_count.any(axis=1))
    rows = np.union1d(rows, np.flatnonzero(values.constant.any(axis=1)))
    age = horizon.elapsed_hours[:, None] - horizon.elapsed_hours[None, :]
    inside = (age > 0) & (age < hours[rows, :, None] - ROUNDING)
    if spell is not None:
        inside &= spell[rows, :, None] == spell[rows, None, :]
    return values + weighted_sum(values, rows, inside)


def weighted_sum(values: Linear, rows: Ints, weights: ArrayLike) -> Linear:
    """Element [rows[i], t] is the sum over s of weights[i, t, s] * values[rows[i], s]."""
    weights = np.asarray(weights)
    row, target, source = np.nonzero(weights)
    terms = values[rows[row], source] * weights[row, target, source]
    return terms.sum_into(values.shape, rows[row], target)


def daily_sum(values: Linear, horizon: Horizon) -> Linear:
    """Each day's sum, placed in that day's last interval; see `day_ends`."""
    last = np.flatnonzero(day_ends(horizon))
    return values.sum_into(values.shape, np.arange(values.shape[0])[:, None], last[horizon.day])


def day_ends(horizon: Horizon) -> Bools:
    return np.diff(horizon.day, append=-1).astype(bool)


def last_interval(horizon: Horizon) -> Bools:
    return np.asarray(np.arange(len(horizon)) == len(horizon) - 1)


def preceding(values: Floats, first: Floats) -> Floats:
    """Each interval's predecessor, with the column `first` before the horizon."""
    return np.hstack([first, values[:, :-1]])
