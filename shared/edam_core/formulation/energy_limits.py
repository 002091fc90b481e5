"""Daily energy limits, state of charge and hourly blocks (DAME 3.12)."""

import numpy as np
import polars as pl

from edam_core.case.tables.resources import PUMPS, STORAGE
from edam_core.case.vocabulary import UPWARD_SERVICES, Kind, Product
from edam_core.case.vocabulary import Dispatch as Dispatchability
from edam_core.formulation.dispatch import Dispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.formulation.windows import daily_sum, day_ends
from edam_core.solver.expression import Linear


def add_daily_energy_limits(model: MarketModel, fleet: Fleet, dispatch: Dispatch) -> None:
    energy, horizon = dispatch.energy, model.horizon
    pumped = (energy.output - energy.injection) * fleet.detail(fleet.case[PUMPS], "efficiency")
    daily = daily_sum((energy.output * fleet.direction - pumped) * horizon.hours, horizon)
    for rule, column, side in (
        ("daily_energy_max", "max_daily_mwh", 1),
        ("daily_energy_min", "min_daily_mwh", -1),
    ):
        limit = fleet.column(column, side * np.inf)
        applies = np.isfinite(limit) & day_ends(horizon)
        slack = model.relax(rule, fleet.ids, _penalty(model), np.where(applies, np.inf, 0))
        model.require(rule, side * daily - slack <= side * limit, where=applies)


def add_state_of_charge(model: MarketModel, fleet: Fleet, dispatch: Dispatch) -> Linear:
    energy, awards, reserves = dispatch.energy, dispatch.awards, model.settings.reserves
    table, storage = fleet.case[STORAGE], fleet.is_a(Kind.STORAGE)
    free = np.where(np.broadcast_to(storage, fleet.axis.shape), np.inf, 0.0)
    charge = model.variables(lower=-free, upper=free)
    if not storage.any():
        return charge

    two_way = storage & (fleet.economic.floor < 0) & (fleet.economic.ceiling > 0)
    discharging = model.binaries(two_way)
    model.require("storage_mode", energy.supplied <= discharging * fleet.economic.ceiling, two_way)
    model.require(
        "storage_mode", energy.withdrawn <= (discharging - 1) * fleet.economic.floor, two_way
    )

    efficiency, initial = fleet.detail(table, "efficiency"), np.nan_to_num(fleet.initial_injection)
    drain = energy.supplied - energy.withdrawn * efficiency
    initial_drain = np.where(initial > 0, initial, initial * efficiency)[:, 0]
    # Schedules ramp between the intervals' midpoints, so each counts half in two intervals.
    drained = (drain + drain.previous(initial_drain)) * (model.horizon.hours / 2)
    before = charge.previous(fleet.detail(table, "initial_charge_mwh")[:, 0])
    model.require("state_of_charge", charge.equals(before - drained), where=storage)

    sustained, brief = reserves.sustained_minutes / 60, reserves.imbalance_minutes / 60
    held = awards.online(*UPWARD_SERVICES) * sustained + awards.online(Product.IRU) * brief
    room = awards.downward * efficiency * brief
    # Only output that the market cannot choose can push the charge out of bounds.
    forced = (initial != 0) | (fleet.base != fleet.self_scheduled).any(axis=1, keepdims=True)
    last = np.arange(len(model.horizon)) == len(model.horizon) - 1
    final = np.where(last, fleet.detail(table, "final_charge_mwh", -np.inf), -np.inf)
    for rule, excess, elastic in (
        ("charge_min", fleet.detail(table, "min_charge_mwh") + held - charge, forced),
        ("charge_max", charge + room - fleet.detail(table, "max_charge_mwh"), forced),
        ("charge_final", final - charge, np.isfinite(final)),
    ):
        slack = model.relax(rule, fleet.ids, _penalty(model), np.where(elastic, free, 0.0))
        model.require(rule, excess <= slack, where=storage)
    return charge


def add_hourly_blocks(model: MarketModel, fleet: Fleet, dispatch: Dispatch) -> None:
    hour = model.horizon.starts.dt.truncate("1h")
    within_hour = (hour == hour.shift()).fill_null(False).to_numpy()
    hourly = fleet.where(pl.col("dispatch") == Dispatchability.HOURLY.value)
    injection = dispatch.energy.injection
    if (within_hour & hourly).any():
        model.require("hourly_block", injection.equals(injection.previous()), within_hour & hourly)


def _penalty(model: MarketModel) -> Penalty:
    settings = model.settings
    return Penalty(settings.penalties.energy_limit, settings.pricing.shortage, per_hour=False)
