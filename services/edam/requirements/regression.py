"""Quantiles of net load error, by the blended quantile regression of Straw 4.10.

Load, solar and wind errors are each regressed on their own forecast, the hour and the month.
Their quantiles do not add up to net load's, so they only say how this interval differs from the
usual one at its hour:

    blend = net load histogram + sum over components of (regression - histogram)

A last regression of net load error on the blend gives the quantile.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.tools.sm_exceptions import ConvergenceWarning, IterationLimitWarning
from threadpoolctl import ThreadpoolController

from edam.requirements.history import ERRORS, NET_ERROR, local_time
from edam_core.arrays import Floats

# Hours and months enter as waves, so that each borrows strength from its neighbours.
_DAILY_WAVES = 3
# With fewer months of history, a yearly wave would be guessed for the others.
MONTHS_FOR_SEASONS = 10
# By then the loss has settled to many digits, though ties can keep the coefficients moving.
_ROUNDS = 100
_THREADS = ThreadpoolController()


@dataclass(frozen=True)
class Tail:
    """One tail of the errors in a region's `history`, estimated for each row of `forecasts`."""

    history: pl.DataFrame
    forecasts: pl.DataFrame
    time_zone: str
    quantile: float

    def net_load(self, quantile: float) -> Floats:
        """Net load error at the tail's quantile, or at one nearer the middle."""
        regressors = np.column_stack([np.ones(len(self._blend)), _scaled(self._blend, self._past)])
        return self._regressed(NET_ERROR, regressors, quantile)[self._past :]

    def component(self, name: str) -> Floats:
        return self._components[name][self._past :]

    def histogram(self) -> Floats:
        """The plain alternative: the quantile of all past net load errors in the same hour."""
        return self._by_hour(NET_ERROR)[self._past :]

    @property
    def _past(self) -> int:
        return self.history.height

    @cached_property
    def _rows(self) -> pl.DataFrame:
        """The history, then the forecasts; arrays follow these rows."""
        time = local_time(self.time_zone)
        return pl.concat([self.history, self.forecasts], how="diagonal_relaxed").with_columns(
            hour=time.dt.hour(), month=time.dt.month()
        )

    @cached_property
    def _blend(self) -> Floats:
        unusual = (self._components[name] - self._by_hour(error) for name, error in ERRORS.items())
        return sum(unusual, self._by_hour(NET_ERROR))

    @cached_property
    def _components(self) -> dict[str, Floats]:
        return {name: self._component(name) for name in ERRORS}

    def _component(self, name: str) -> Floats:
        forecast = self._rows[f"{name}_mw"].to_numpy()
        level = _scaled(forecast, self._past)
        regressors = np.column_stack([np.ones(len(level)), level, level**2, *self._calendar])
        # Solar has no error at night, and those rows would drag the daytime fit to zero.
        idle = pl.col(f"{name}_mw") == 0
        active = ~(idle & (ERRORS[name] == 0).all().over("hour", idle))
        fitted = self._regressed(pl.when(active).then(ERRORS[name]), regressors, self.quantile)
        return np.where(self._values(active), fitted, 0.0)

    @cached_property
    def _calendar(self) -> list[Floats]:
        hour, month = self._rows["hour"].to_numpy(), self._rows["month"].to_numpy()
        turns = [wave * (hour / 24) for wave in range(1, _DAILY_WAVES + 1)]
        if len(np.unique(month[: self._past])) >= MONTHS_FOR_SEASONS:
            turns.append(month / 12)
        return [wave(2 * np.pi * turn) for turn in turns for wave in (np.sin, np.cos)]

    def _by_hour(self, error: pl.Expr) -> Floats:
        quantile = error.quantile(self.quantile, "linear")
        return self._values(quantile.over("hour").fill_null(quantile))

    def _values(self, column: pl.Expr) -> Floats:
        return self._rows.select(column.cast(pl.Float64)).to_series().to_numpy()

    def _regressed(self, error: pl.Expr, regressors: Floats, quantile: float) -> Floats:
        """Fit to the rows that have an error, and predict all rows."""
        errors = self._values(error)
        known = ~np.isnan(errors)
        scale = np.abs(errors[known]).max(initial=0.0)
        if scale == 0:
            return np.zeros(len(errors))
        # More threads only wait on each other for matrices this narrow, and change the result.
        with _THREADS.limit(limits=1), warnings.catch_warnings(), np.errstate(all="ignore"):
            # Ties also leave the standard errors undefined, which are not used.
            warnings.simplefilter("ignore", (ConvergenceWarning, IterationLimitWarning))
            fit = QuantReg(errors[known] / scale, regressors[known]).fit(quantile, max_iter=_ROUNDS)
        predicted: Floats = scale * regressors @ fit.params
        return predicted


def _scaled(values: Floats, past: int) -> Floats:
    """From 0 to 1 over the range of the first `past` values. A fit says nothing beyond it."""
    low, high = values[:past].min(), values[:past].max()
    scaled: Floats = (values.clip(low, high) - low) / ((high - low) or 1.0)
    return scaled
