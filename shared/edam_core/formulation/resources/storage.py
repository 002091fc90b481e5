"""A battery's state of charge, and the room that its awards need in it (DAME 3.12).

The charge moves by each interval's settled energy. The paper's trapezoid is the mean of two
successive values, and limits on that alone let a battery sell energy that it never held.
"""

import numpy as np

from edam_core.arrays import Floats
from edam_core.case.tables.resources import STORAGE
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.dispatch import Awards, Energy, ResourceDispatch
from edam_core.formulation.resources.energy_limits import energy_limit_penalty
from edam_core.formulation.windows import last_interval
from edam_core.products import UPWARD_SERVICES, Way
from edam_core.solver.model import Linear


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


def add_sustained_awards(
    model: MarketModel, fleet: Fleet, awards: Awards, charge: Linear, hours: float
) -> None:
    """Real time asks that awards could last longer than their response time (FRP 4.14)."""
    storage = np.broadcast_to(fleet.is_a(Kind.STORAGE), charge.shape)
    held, room = _sustaining_mwh(model, fleet, awards, hours)
    for rule, side, column, reserved in (
        ("sustain_up", -1, "min_charge_mwh", held),
        ("sustain_down", 1, "max_charge_mwh", room),
    ):
        limit = fleet.detail(fleet.case[STORAGE], column)
        most = np.where(storage, np.inf, 0)
        slack = model.relax(rule, fleet.ids, energy_limit_penalty(model), most)
        for level in (opening_charge(fleet, charge), charge):
            model.require(rule, side * (level - limit) + reserved <= slack, where=storage)


def add_charge_target(model: MarketModel, fleet: Fleet, charge: Linear, target: Floats) -> None:
    """A real-time run ends with the charge that the day-ahead plan needs after it."""
    price = model.settings.realtime.charge_target_price
    applies = fleet.is_a(Kind.STORAGE) & last_interval(model.horizon)
    penalty = Penalty(price, price, per_hour=False)
    slack = model.relax("charge_target", fleet.ids, penalty, np.where(applies, np.inf, 0))
    model.require("charge_target", target - charge <= slack, where=applies)


def _sustaining_mwh(
    model: MarketModel, fleet: Fleet, awards: Awards, hours: float
) -> tuple[Linear, Linear]:
    """The charge that upward awards need, and the room that downward ones do."""
    held = awards.online(*UPWARD_SERVICES) * (model.settings.reserves.sustained_minutes / 60)
    room = awards.held(Way.DOWN) * fleet.detail(fleet.case[STORAGE], "efficiency") * hours
    return held + awards.online(awards.reserve(Way.UP)) * hours, room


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
    awards, table, storage = dispatch.awards, fleet.case[STORAGE], fleet.is_a(Kind.STORAGE)
    initial, efficiency = (fleet.detail(table, c) for c in ("initial_charge_mwh", "efficiency"))
    brief = model.settings.of(awards.reserve(Way.UP).terms.minutes) / 60
    held, room = _sustaining_mwh(model, fleet, awards, brief)
    drain = np.where(fleet.forced > 0, fleet.forced, fleet.forced * efficiency)
    unavoidable = initial - np.cumsum(drain * model.horizon.hours, axis=1)
    for rule, side, column, reserved, products in (
        ("charge_min", -1, "min_charge_mwh", held, awards.products(Way.UP)),
        ("charge_max", 1, "max_charge_mwh", room, awards.products(Way.DOWN)),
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
    applies = np.isfinite(final) & last_interval(model.horizon)
    upper = np.where(applies, np.inf, 0.0)
    slack = model.relax("charge_final", fleet.ids, energy_limit_penalty(model), upper)
    model.require("charge_final", charge + slack >= final, where=applies)
