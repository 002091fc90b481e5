"""Daily energy limits and hourly blocks (DAME 3.12)."""

import numpy as np
import polars as pl

from edam_core.case.vocabulary import Dispatchability
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.resources.pumps import stored_mw
from edam_core.formulation.windows import daily_sum, day_ends


def add_daily_energy_limits(model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch) -> None:
    energy, horizon = dispatch.energy, model.horizon
    pumped = stored_mw(fleet, energy)
    daily = daily_sum((energy.output * fleet.direction - pumped) * horizon.hours, horizon)
    for rule, column, side in (
        ("daily_energy_max", "max_daily_mwh", 1),
        ("daily_energy_min", "min_daily_mwh", -1),
    ):
        limit = fleet.column(column, side * np.inf)
        applies = np.isfinite(limit) & day_ends(horizon)
        slack = model.relax(
            rule, fleet.ids, energy_limit_penalty(model), np.where(applies, np.inf, 0)
        )
        model.require(rule, side * daily - slack <= side * limit, where=applies)


def add_hourly_blocks(model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch) -> None:
    hour = model.horizon.starts.dt.truncate("1h")
    within_hour = (hour == hour.shift()).fill_null(False).to_numpy()
    hourly = fleet.where(pl.col("dispatch") == Dispatchability.HOURLY.value)
    injection = dispatch.energy.injection
    if (within_hour & hourly).any():
        model.require("hourly_block", injection.equals(injection.previous()), within_hour & hourly)


def energy_limit_penalty(model: MarketModel) -> Penalty:
    settings = model.settings
    return Penalty(settings.penalties.energy_limit, settings.pricing.shortage, per_hour=False)
