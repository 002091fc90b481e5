"""The limits on a resource that only real time has."""

from dataclasses import dataclass

import numpy as np

from edam.realtime.market.terms import Terms
from edam_core.arrays import Bools
from edam_core.case.tables.resources import STORAGE
from edam_core.case.vocabulary import UPWARD_SERVICES, Kind, Product
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.formulation.resources.storage import opening_charge
from edam_core.handover.market_case import SUSTAINED_RAMP_HOURS
from edam_core.solver.model.expression import Linear


def add_held_schedules(model: MarketModel, terms: Terms, dispatch: ResourceDispatch) -> None:
    held = ~np.isnan(terms.held)
    if not held.any():
        return
    penalty = Penalty(model.settings.penalties.ramp, model.settings.pricing.shortage)
    above, below = (
        model.relax("held_schedule", terms.fleet.ids, penalty, np.where(held, np.inf, 0))
        for _ in range(2)
    )
    moved = dispatch.energy.injection - np.nan_to_num(terms.held)
    model.require("held_schedule", moved.equals(above - below), where=held)


def add_way_to_stop(model: MarketModel, terms: Terms, dispatch: ResourceDispatch) -> None:
    """The run ends with each unit low enough for a stop that lies beyond it."""
    fleet, most = terms.fleet, terms.most_final_output
    near = _last(model) & (most < fleet.operating.ceiling)
    if near.any():
        penalty = Penalty(model.settings.penalties.ramp, model.settings.pricing.shortage)
        slack = model.relax("way_to_stop", fleet.ids, penalty, np.where(near, np.inf, 0))
        model.require("way_to_stop", dispatch.energy.output - slack <= most, where=near)


def add_bid_cover(model: MarketModel, terms: Terms, dispatch: ResourceDispatch) -> None:
    """Contingency reserve needs an energy bid, by which it would be dispatched (FRP 4.13)."""
    fleet, awards = terms.fleet, dispatch.awards
    partly_bid = awards.possible(Product.SPIN, Product.NON_SPIN) & (
        fleet.economic.ceiling < fleet.operating.ceiling
    )
    partly_bid &= (fleet.direction > 0) & (fleet.self_scheduled >= 0)
    if partly_bid.any():
        used = (
            dispatch.energy.output
            + awards.mw[Product.SPIN]
            + awards.mw[Product.NON_SPIN]
            + awards.mw[Product.IRU]
        )
        model.require("bid_cover", used <= fleet.economic.ceiling, where=partly_bid)


def add_charge_rules(
    model: MarketModel, terms: Terms, dispatch: ResourceDispatch, charge: Linear
) -> None:
    """Charge to sustain the awards (FRP 4.14), and to meet the day-ahead plan after the run."""
    fleet, awards, settings = terms.fleet, dispatch.awards, model.settings
    storage, table = np.broadcast_to(fleet.is_a(Kind.STORAGE), charge.shape), fleet.case[STORAGE]
    if not storage.any():
        return
    needed = awards.online(*UPWARD_SERVICES) * (settings.reserves.sustained_minutes / 60)
    needed += awards.online(Product.IRU) * SUSTAINED_RAMP_HOURS
    room = awards.downward * fleet.detail(table, "efficiency") * SUSTAINED_RAMP_HOURS
    firm = Penalty(settings.penalties.energy_limit, settings.pricing.shortage, per_hour=False)
    price = settings.realtime.charge_target_price
    least, most = (fleet.detail(table, f"{end}_charge_mwh") for end in ("min", "max"))
    ends = opening_charge(fleet, charge), charge
    for rule, excesses, penalty, where in (
        ("sustain_up", [least + needed - level for level in ends], firm, storage),
        ("sustain_down", [level + room - most for level in ends], firm, storage),
        (
            "charge_target",
            [terms.plan.charge - charge],
            Penalty(price, price, per_hour=False),
            storage & _last(model),
        ),
    ):
        slack = model.relax(rule, fleet.ids, penalty, np.where(where, np.inf, 0))
        for excess in excesses:
            model.require(rule, excess <= slack, where=where)


@dataclass(frozen=True)
class Balancing:
    """Available balancing capacity that is dispatched, by area."""

    up: Linear
    down: Linear


def add_balancing_capacity(
    model: MarketModel, terms: Terms, dispatch: ResourceDispatch
) -> Balancing:
    """It is part of the bid curve, but dear in the scheduling run and closed to flexible ramp."""
    fleet, awards, output = terms.fleet, dispatch.awards, dispatch.energy.output
    rows = terms.day.balancing.filter(
        terms.day.balancing["interval_start"].is_in(fleet.horizon.starts.implode())
    )
    up_mw, down_mw, low, high = (
        fleet.axis.series(rows, c) for c in ("up_mw", "down_mw", "low_mw", "high_mw")
    )
    penalty = Penalty(model.settings.realtime.balancing_penalty, 0.0)
    up = model.relax("balancing_up", fleet.ids, penalty, up_mw)
    down = model.relax("balancing_down", fleet.ids, penalty, down_mw)
    if rows.height:
        floor = (
            dispatch.commitment.online * np.minimum(low, fleet.economic.ceiling)
            - dispatch.energy.curtailed
        )
        model.require("balancing_up", output + awards.mw[Product.IRU] - up <= high, up_mw > 0)
        model.require(
            "balancing_down", output - awards.mw[Product.IRD] + down >= floor, down_mw > 0
        )
    return Balancing(*(mw.sum_by(fleet.area, len(fleet.areas)) for mw in (up, down)))


def _last(model: MarketModel) -> Bools:
    return np.asarray(np.arange(len(model.horizon)) == len(model.horizon) - 1)
