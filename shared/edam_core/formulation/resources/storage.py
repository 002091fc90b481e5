"""A battery's state of charge, and the room that its awards need in it (DAME 3.12).

The charge moves by each interval's settled energy. The paper's trapezoid is the mean of two
successive values, and limits on that alone let a battery sell energy that it never held.
"""

import numpy as np

from edam_core.arrays import Floats
from edam_core.case.tables.resources import CHARGE_LIMITS, STORAGE
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.dispatch import Awards, Energy
from edam_core.formulation.resources.energy_limits import energy_limit_penalty
from edam_core.formulation.windows import last_interval
from edam_core.products import IMBALANCE_RESERVES, UPWARD_SERVICES, Way
from edam_core.solver.model import Linear


def add_state_of_charge(model: MarketModel, fleet: Fleet, energy: Energy) -> Linear:
    """MWh at the end of each interval."""
    storage = fleet.is_a(Kind.STORAGE)
    free = np.where(np.broadcast_to(storage, fleet.axis.shape), np.inf, 0.0)
    charge = model.variables(lower=-free, upper=free)
    if storage.any():
        drain = energy.supplied * _per_mwh_given(fleet) - energy.withdrawn * _efficiency(fleet)
        left = opening_charge(fleet, charge) * _retained(fleet) - drain * model.horizon.hours
        model.require("state_of_charge", charge.equals(left), where=storage)
    return charge


def add_charge_limits(model: MarketModel, fleet: Fleet, awards: Awards, charge: Linear) -> None:
    if fleet.is_a(Kind.STORAGE).any():
        _add_capacity(model, fleet, awards, charge)
        _add_final_charge(model, fleet, charge)
        _add_interval_limits(model, fleet, charge)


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
    given = awards.online(*UPWARD_SERVICES) * (model.settings.reserves.sustained_minutes / 60)
    given += awards.online(awards.reserve(Way.UP)) * hours
    return given * _per_mwh_given(fleet), awards.held(Way.DOWN) * _efficiency(fleet) * hours


def _add_capacity(model: MarketModel, fleet: Fleet, awards: Awards, charge: Linear) -> None:
    """It holds at both ends of an interval, and is relaxed only as far as forced output needs."""
    table, storage = fleet.case[STORAGE], fleet.is_a(Kind.STORAGE)
    initial, unavoidable = fleet.detail(table, "initial_charge_mwh"), _unavoidable_charge(fleet)
    brief = model.settings.of(awards.reserve(Way.UP).terms.minutes) / 60
    held, room = _sustaining_mwh(model, fleet, awards, brief)
    for rule, side, column, reserved, way in (
        ("charge_min", -1, "min_charge_mwh", held, Way.UP),
        ("charge_max", 1, "max_charge_mwh", room, Way.DOWN),
    ):
        limit = fleet.detail(table, column)
        most = np.maximum(side * (unavoidable - limit), 0) * storage
        slack = model.relax(rule, fleet.ids, energy_limit_penalty(model), most)
        model.require(rule, side * (charge - limit) + reserved <= slack, where=storage)
        carried = slack.previous(np.maximum(side * (initial - limit), 0)[:, 0])
        opening = side * (opening_charge(fleet, charge) - limit)
        awarded = storage & awards.possible(*awards.products(way))
        model.require(rule, opening + reserved <= carried, awarded)
        if (
            model.settings.reserves.envelope_multiplier
            and awards.reserve(way) in IMBALANCE_RESERVES
        ):
            envelope = side * (charge - limit) + _add_envelope_width(model, fleet, awards, way)
            model.require("envelope", envelope <= slack, where=storage)


def _add_envelope_width(model: MarketModel, fleet: Fleet, awards: Awards, way: Way) -> Linear:
    """MWh by which the charge would have moved, had a share of each award so far been deployed."""
    product = awards.reserve(way)
    per_mwh = _per_mwh_given(fleet) if way is Way.UP else _efficiency(fleet)
    share = model.settings.reserves.envelope_multiplier * model.horizon.hours
    per_mw = per_mwh * share * fleet.is_a(Kind.STORAGE)
    # Without a finite range, the LP relaxation's approximate duals would give no bound.
    most = np.cumsum(awards.most[product] * per_mw, axis=1)
    width = model.variables(upper=most)
    model.require(
        "envelope", width.equals(width.previous() + awards.mw[product] * per_mw), most > 0
    )
    return width


def _add_interval_limits(model: MarketModel, fleet: Fleet, charge: Linear) -> None:
    """They hold as an interval of the case ends, and so not in a shorter one's midst."""
    case, horizon = fleet.case, model.horizon
    minute = horizon.starts.dt.convert_time_zone(horizon.time_zone).dt.minute().to_numpy()
    closes = (minute + horizon.minutes) % case.header.interval_minutes == 0
    floor, ceiling = (
        np.where(closes, fleet.axis.series(case.by_interval(CHARGE_LIMITS), column, blank), blank)
        for column, blank in (("min_charge_mwh", -np.inf), ("max_charge_mwh", np.inf))
    )
    final = fleet.detail(case[STORAGE], "max_final_charge_mwh", np.inf)
    ceiling = np.minimum(ceiling, np.where(last_interval(horizon), final, np.inf))
    for rule, side, limit in (("charge_floor", -1, floor), ("charge_ceiling", 1, ceiling)):
        if np.isfinite(limit).any():
            upper = np.where(np.isfinite(limit), np.inf, 0.0)
            slack = model.relax(rule, fleet.ids, energy_limit_penalty(model), upper)
            model.require(rule, side * charge - slack <= side * limit)


def _add_final_charge(model: MarketModel, fleet: Fleet, charge: Linear) -> None:
    final = fleet.detail(fleet.case[STORAGE], "final_charge_mwh", -np.inf)
    applies = np.isfinite(final) & last_interval(model.horizon)
    upper = np.where(applies, np.inf, 0.0)
    slack = model.relax("charge_final", fleet.ids, energy_limit_penalty(model), upper)
    model.require("charge_final", charge + slack >= final, where=applies)


def _unavoidable_charge(fleet: Fleet) -> Floats:
    """The charge if it did only what it must."""
    drain = fleet.forced * np.where(fleet.forced > 0, _per_mwh_given(fleet), _efficiency(fleet))
    kept, level = _retained(fleet), fleet.detail(fleet.case[STORAGE], "initial_charge_mwh")[:, 0]
    path = np.zeros(fleet.axis.shape)
    for interval, hours in enumerate(fleet.horizon.hours):
        path[:, interval] = level = level * kept[:, interval] - drain[:, interval] * hours
    return path


def _efficiency(fleet: Fleet) -> Floats:
    return fleet.detail(fleet.case[STORAGE], "efficiency")


def _per_mwh_given(fleet: Fleet) -> Floats:
    return 1 / fleet.detail(fleet.case[STORAGE], "discharge_efficiency", 1.0)


def _retained(fleet: Fleet) -> Floats:
    """The part of its opening charge that is left at the end of each interval."""
    return (1 - fleet.detail(fleet.case[STORAGE], "self_discharge")) ** fleet.horizon.hours
