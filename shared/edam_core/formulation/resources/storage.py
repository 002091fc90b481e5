"""A battery's state of charge, and the room that its awards need in it (DAME 3.12).

The charge moves by each interval's settled energy. The paper's trapezoid is the mean of two
successive values, and limits on that alone let a battery sell energy that it never held.
"""

import numpy as np

from edam_core.case.tables.resources import STORAGE
from edam_core.case.vocabulary import UPWARD_SERVICES, Kind, Product
from edam_core.formulation.dispatch.energy import Energy
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.resources.energy_limits import energy_limit_penalty
from edam_core.solver.model.expression import Linear


def add_state_of_charge(model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch) -> Linear:
    """MWh at the end of each interval."""
    energy, storage = dispatch.energy, fleet.is_a(Kind.STORAGE)
    free = np.where(np.broadcast_to(storage, fleet.axis.shape), np.inf, 0.0)
    charge = model.variables(lower=-free, upper=free)
    if not storage.any():
        return charge

    drain = energy.supplied - energy.withdrawn * fleet.detail(fleet.case[STORAGE], "efficiency")
    left = opening_charge(fleet, charge) - drain * model.horizon.hours
    model.require("state_of_charge", charge.equals(left), where=storage)
    _add_modes(model, fleet, energy)
    _add_charge_limits(model, fleet, dispatch, charge)
    _add_final_charge(model, fleet, charge)
    return charge


def opening_charge(fleet: Fleet, charge: Linear) -> Linear:
    """MWh at the start of each interval."""
    return charge.previous(fleet.detail(fleet.case[STORAGE], "initial_charge_mwh")[:, 0])


def _add_modes(model: MarketModel, fleet: Fleet, energy: Energy) -> None:
    floor, ceiling = fleet.economic.floor, fleet.economic.ceiling
    two_way = fleet.is_a(Kind.STORAGE) & (floor < 0) & (ceiling > 0)
    discharging = model.binaries(two_way)
    model.require("storage_mode", energy.supplied <= discharging * ceiling, where=two_way)
    model.require("storage_mode", energy.withdrawn <= (1 - discharging) * -floor, where=two_way)


def _add_charge_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, charge: Linear
) -> None:
    """They hold at both ends of an interval, and are relaxed only as far as forced output needs."""
    awards, reserves = dispatch.awards, model.settings.reserves
    table, storage = fleet.case[STORAGE], fleet.is_a(Kind.STORAGE)
    initial, efficiency = (fleet.detail(table, c) for c in ("initial_charge_mwh", "efficiency"))
    sustained, brief = reserves.sustained_minutes / 60, reserves.imbalance_minutes / 60
    held = awards.online(*UPWARD_SERVICES) * sustained + awards.online(Product.IRU) * brief
    room = awards.downward * efficiency * brief
    drain = np.where(fleet.forced > 0, fleet.forced, fleet.forced * efficiency)
    unavoidable = initial - np.cumsum(drain * model.horizon.hours, axis=1)
    for rule, side, column, reserved, products in (
        ("charge_min", -1, "min_charge_mwh", held, (*UPWARD_SERVICES, Product.IRU)),
        ("charge_max", 1, "max_charge_mwh", room, (Product.REG_DOWN, Product.IRD)),
    ):
        limit = fleet.detail(table, column)
        most = np.maximum(side * (unavoidable - limit), 0) * storage
        slack = model.relax(rule, fleet.ids, energy_limit_penalty(model), most)
        model.require(rule, side * (charge - limit) + reserved <= slack, where=storage)
        inherited = slack.previous(np.maximum(side * (initial - limit), 0)[:, 0])
        opening = side * (opening_charge(fleet, charge) - limit)
        model.require(rule, opening + reserved <= inherited, storage & awards.possible(*products))


def _add_final_charge(model: MarketModel, fleet: Fleet, charge: Linear) -> None:
    final = fleet.detail(fleet.case[STORAGE], "final_charge_mwh", -np.inf)
    applies = np.isfinite(final) & (np.arange(len(model.horizon)) == len(model.horizon) - 1)
    upper = np.where(applies, np.inf, 0.0)
    slack = model.relax("charge_final", fleet.ids, energy_limit_penalty(model), upper)
    model.require("charge_final", charge + slack >= final, where=applies)
