"""A battery's state of charge, and the room that its awards need in it (DAME 3.12)."""

import numpy as np

from edam_core.case.tables.resources import STORAGE
from edam_core.case.vocabulary import UPWARD_SERVICES, Kind, Product
from edam_core.formulation.dispatch import Dispatch
from edam_core.formulation.energy import Energy
from edam_core.formulation.energy_limits import energy_limit_penalty
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.solver.expression import Linear


def add_state_of_charge(model: MarketModel, fleet: Fleet, dispatch: Dispatch) -> Linear:
    energy, table, storage = dispatch.energy, fleet.case[STORAGE], fleet.is_a(Kind.STORAGE)
    free = np.where(np.broadcast_to(storage, fleet.axis.shape), np.inf, 0.0)
    charge = model.variables(lower=-free, upper=free)
    if not storage.any():
        return charge

    efficiency, initial = fleet.detail(table, "efficiency"), np.nan_to_num(fleet.initial_injection)
    drain = energy.supplied - energy.withdrawn * efficiency
    initial_drain = np.where(initial > 0, initial, initial * efficiency)[:, 0]
    # Schedules ramp between the intervals' midpoints, so each counts half in two intervals.
    drained = (drain + drain.previous(initial_drain)) * (model.horizon.hours / 2)
    before = charge.previous(fleet.detail(table, "initial_charge_mwh")[:, 0])
    model.require("state_of_charge", charge.equals(before - drained), where=storage)
    _add_modes(model, fleet, energy)
    _add_charge_limits(model, fleet, dispatch, charge)
    return charge


def _add_modes(model: MarketModel, fleet: Fleet, energy: Energy) -> None:
    floor, ceiling = fleet.economic.floor, fleet.economic.ceiling
    two_way = fleet.is_a(Kind.STORAGE) & (floor < 0) & (ceiling > 0)
    discharging = model.binaries(two_way)
    model.require("storage_mode", energy.supplied <= discharging * ceiling, where=two_way)
    model.require("storage_mode", energy.withdrawn <= (1 - discharging) * -floor, where=two_way)


def _add_charge_limits(
    model: MarketModel, fleet: Fleet, dispatch: Dispatch, charge: Linear
) -> None:
    awards, reserves = dispatch.awards, model.settings.reserves
    table, storage = fleet.case[STORAGE], fleet.is_a(Kind.STORAGE)
    sustained, brief = reserves.sustained_minutes / 60, reserves.imbalance_minutes / 60
    held = awards.online(*UPWARD_SERVICES) * sustained + awards.online(Product.IRU) * brief
    room = awards.downward * fleet.detail(table, "efficiency") * brief
    # Only output that the market cannot choose can push the charge out of bounds.
    moving = np.nan_to_num(fleet.initial_injection) != 0
    forced = moving | (fleet.base != fleet.self_scheduled).any(axis=1, keepdims=True)
    last = np.arange(len(model.horizon)) == len(model.horizon) - 1
    final = np.where(last, fleet.detail(table, "final_charge_mwh", -np.inf), -np.inf)
    for rule, excess, elastic in (
        ("charge_min", fleet.detail(table, "min_charge_mwh") + held - charge, forced),
        ("charge_max", charge + room - fleet.detail(table, "max_charge_mwh"), forced),
        ("charge_final", final - charge, np.isfinite(final)),
    ):
        upper = np.where(storage & elastic, np.inf, 0.0)
        slack = model.relax(rule, fleet.ids, energy_limit_penalty(model), upper)
        model.require(rule, excess <= slack, where=storage)
