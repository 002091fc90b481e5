"""Quantiles of net load error, by the blended quantile regression of Straw 4.10.

Load, solar and wind errors are each regressed on their own forecast, the hour and the season.
Their quantiles are blended as those of independent errors would be, and the blend is then shifted
until past net load errors exceed it no more often than they should, overall and in any hour.

A fit always looks better on its own data. So each quarter of the history gets its blend from fits
to the other three, and the shift corrects the errors that new days will bring.
"""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.tools.sm_exceptions import ConvergenceWarning, IterationLimitWarning
from threadpoolctl import ThreadpoolController

from edam.requirements.history import ERRORS, NET_ERROR, local_time
from edam_core.arrays import Bools, Floats

# The share of errors that lies beyond each direction's requirement.
TAIL = 0.025
# With fewer months of history, a yearly wave would be guessed for the others.
MONTHS_FOR_SEASONS = 10
FOLDS = 4
_DAILY_WAVES = 2
# `TAIL` less half a standard error of one hour's exceedances in a year.
_HOURLY_TAIL = 0.021
# By then the loss has settled, though ties can keep the coefficients moving.
_ROUNDS = 40
_THREADS = ThreadpoolController()


@dataclass(frozen=True)
class Tail:
    """One tail of the errors in a region's `history`, estimated for each row of `forecasts`."""

    history: pl.DataFrame
    forecasts: pl.DataFrame
    time_zone: str
    sign: int
    """1 for net load above its forecast, and -1 for below. Errors count in that direction."""

    def reserve_mw(self) -> Floats:
        """What net load error exceeds with a chance of at most `TAIL`."""
        missed = self._net_error - self._blend
        # A year has only nine exceedances in an hour. So each hour borrows from its neighbours,
        # errs on the safe side, and is not trusted to need less than the day as a whole.
        tail = _HOURLY_TAIL if self._has_seasons else TAIL  # folds widen a short history already
        overall = np.quantile(missed[self._is_past], 1 - TAIL)
        shift = np.maximum(overall, self._by_hour(missed, tail, neighbours=1))
        return np.clip((self._blend + shift)[~self._is_past], self._least_mw, self._most_mw)

    def quantile_mw(self, chance: float) -> Floats:
        """What net load error exceeds with any chance, by its regression on the blend."""
        regressors = np.column_stack([np.ones(len(self._blend)), _scaled(self._blend)])
        return _regressed(self._net_error, regressors, self._is_past, 1 - chance)[~self._is_past]

    def component_mw(self, name: str) -> Floats:
        """The reserve that load, solar or wind would need alone."""
        return np.maximum(self._components[name][~self._is_past], 0)

    def histogram_mw(self) -> Floats:
        """The plain alternative: the quantile of all past net load errors in the same hour."""
        return np.maximum(self._by_hour(self._net_error)[~self._is_past], 0)

    @cached_property
    def _least_mw(self) -> Floats | float:
        """Wind is taken to pass a forecast by at least as much as it has passed lower ones.

        History shows less room near the fleet's size, but that ceiling rises as plants are built.
        """
        if self.sign > 0:
            return 0.0
        forecast, past = self._values(pl.col("wind_mw")), self._is_past
        surplus = -self._values(ERRORS["wind"])
        levels = np.quantile(forecast[past], np.linspace(0.1, 1, 10))
        passed_by = [np.quantile(surplus[past & (forecast <= mw)], 1 - TAIL) for mw in levels]
        return np.asarray(np.interp(forecast[~past], levels, passed_by, left=0.0)).clip(min=0)

    @cached_property
    def _most_mw(self) -> Floats | float:
        """Wind and solar can lose no more than their forecast."""
        if self.sign < 0:
            return math.inf
        at_risk = self._values(pl.col("solar_mw") + pl.col("wind_mw"))[~self._is_past]
        return self.component_mw("load") + at_risk

    @cached_property
    def _rows(self) -> pl.DataFrame:
        """The history, then the forecasts; arrays follow these rows."""
        time = local_time(self.time_zone)
        return pl.concat([self.history, self.forecasts], how="diagonal_relaxed").with_columns(
            hour=time.dt.hour(), day=time.dt.ordinal_day(), month=time.dt.month()
        )

    @cached_property
    def _is_past(self) -> Bools:
        return np.arange(self._rows.height) < self.history.height

    @cached_property
    def _has_seasons(self) -> bool:
        return self._rows["month"].filter(self._is_past).n_unique() >= MONTHS_FOR_SEASONS

    @cached_property
    def _folds(self) -> list[Bools]:
        """Unbroken runs of days, since weather and a forecast's bias can last for months."""
        day = self.history.select(local_time(self.time_zone).dt.date().rank("dense")).to_series()
        fold = (day.to_numpy() - 1) // math.ceil(day.n_unique() / FOLDS)
        return [np.pad(fold == each, (0, self.forecasts.height)) for each in range(FOLDS)]

    @cached_property
    def _net_error(self) -> Floats:
        return self.sign * self._values(NET_ERROR)

    @cached_property
    def _blend(self) -> Floats:
        """Margins add in quadrature. A negative quantile is a steady bias, which adds in full."""
        quantiles = np.array(list(self._components.values()))
        blend: Floats = np.hypot.reduce(quantiles.clip(min=0)) + quantiles.clip(max=0).sum(axis=0)
        return blend

    @cached_property
    def _components(self) -> dict[str, Floats]:
        return {name: self._component(name) for name in ERRORS}

    def _component(self, name: str) -> Floats:
        """For the past, the fit that left the row's fold out; for the forecasts, the fits' mean."""
        # Solar has no error at night, and those rows would drag the daytime fit to zero.
        idle = pl.col(f"{name}_mw") == 0
        active = self._values(~(idle & (ERRORS[name] == 0).all().over("hour", idle))) > 0
        forecast, errors = self._values(pl.col(f"{name}_mw")), self._values(ERRORS[name])
        fits = [
            self._fit(forecast, self.sign * errors, active & self._is_past & ~fold)
            for fold in self._folds
        ]
        return active * np.select(self._folds, fits, np.mean(fits, axis=0))

    def _fit(self, forecast: Floats, errors: Floats, known: Bools) -> Floats:
        if not known.any():
            return np.zeros(len(forecast))
        within = forecast.clip(forecast[known].min(), forecast[known].max())
        # The hour and the season matter less as the forecast falls: dusk has little to lose.
        level, share = _scaled(within), np.sqrt(within / (within.max() or 1.0))
        regressors = [np.ones(len(level)), np.sqrt(level), level, *(share * self._calendar)]
        # Above its history, the fleet has grown, and its errors with it.
        growth = np.divide(forecast, within, out=np.ones(len(within)), where=within > 0).clip(min=1)
        fitted: Floats = growth * _regressed(errors, np.column_stack(regressors), known, 1 - TAIL)
        return fitted

    @cached_property
    def _calendar(self) -> Floats:
        """Hours and days enter as waves, so that each borrows strength from its neighbours."""
        turns = [self._values(pl.col("hour")) * wave / 24 for wave in range(1, _DAILY_WAVES + 1)]
        if self._has_seasons:
            turns.append(self._values(pl.col("day")) / 365)
        return np.array([wave(2 * np.pi * turn) for turn in turns for wave in (np.sin, np.cos)])

    def _by_hour(self, errors: Floats, tail: float = TAIL, neighbours: int = 0) -> Floats:
        """The quantile of past errors around each row's hour, or of all if there are none."""
        hour = self._rows["hour"].to_numpy().astype(np.int64)
        past, apart = errors[self._is_past], (hour[self._is_past] - np.arange(24)[:, None]) % 24
        near = np.minimum(apart, 24 - apart) <= neighbours
        quantiles = [np.quantile(past[n] if n.any() else past, 1 - tail) for n in near]
        return np.asarray(np.take(quantiles, hour), dtype=np.float64)

    def _values(self, column: pl.Expr) -> Floats:
        return self._rows.select(column.cast(pl.Float64)).to_series().to_numpy()


def _regressed(errors: Floats, regressors: Floats, known: Bools, quantile: float) -> Floats:
    """Fit to the `known` rows, and predict all rows."""
    scale = np.abs(errors[known]).max()
    if scale == 0:
        return np.zeros(len(errors))
    # More threads only wait on each other for matrices this narrow, and change the result.
    with _THREADS.limit(limits=1), warnings.catch_warnings(), np.errstate(all="ignore"):
        # Ties also leave the standard errors undefined, which are not used.
        warnings.simplefilter("ignore", (ConvergenceWarning, IterationLimitWarning))
        fit = QuantReg(errors[known] / scale, regressors[known]).fit(quantile, max_iter=_ROUNDS)
    predicted: Floats = scale * regressors @ fit.params
    return predicted


def _scaled(values: Floats) -> Floats:
    """From 0 to 1, which keeps a regression well conditioned."""
    scaled: Floats = (values - values.min()) / (np.ptp(values) or 1.0)
    return scaled
