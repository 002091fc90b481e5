"""The limits on a resource that only real time has."""

import numpy as np

from edam.realtime.market.terms import Terms
from edam_core.case.vocabulary import Kind
from edam_core.clearing.market import Market
from edam_core.formulation import Penalty
from edam_core.formulation.resources.storage import add_charge_target, add_sustained_awards
from edam_core.formulation.windows import last_interval
from edam_core.handover.market_case import SUSTAINED_RAMP_HOURS
from edam_core.products import CONTINGENCY_RESERVES, Product
from edam_core.solver.model import Linear, total


def held_schedules(market: Market, terms: Terms) -> None:
    model, held = market.core, ~np.isnan(terms.held)
    if not held.any():
        return
    penalty = Penalty(model.settings.penalties.ramp, model.settings.pricing.shortage)
    above, below = (
        model.relax("held_schedule", terms.fleet.ids, penalty, np.where(held, np.inf, 0))
        for _ in range(2)
    )
    moved = market.dispatch.energy.injection - np.nan_to_num(terms.held)
    model.require("held_schedule", moved.equals(above - below), where=held)


def way_to_stop(market: Market, terms: Terms) -> None:
    """The run ends with each unit low enough for a stop that lies beyond it."""
    model, fleet, most = market.core, market.fleet, terms.most_final_output
    near = last_interval(fleet.horizon) & (most < fleet.operating.ceiling)
    if near.any():
        penalty = Penalty(model.settings.penalties.ramp, model.settings.pricing.shortage)
        slack = model.relax("way_to_stop", fleet.ids, penalty, np.where(near, np.inf, 0))
        model.require("way_to_stop", market.dispatch.energy.output - slack <= most, where=near)


def bid_cover(market: Market) -> None:
    """Contingency reserve needs an energy bid, by which it would be dispatched (FRP 4.13)."""
    fleet, awards = market.fleet, market.dispatch.awards
    partly_bid = awards.possible(*CONTINGENCY_RESERVES) & (
        fleet.economic.ceiling < fleet.operating.ceiling
    )
    partly_bid &= (fleet.direction > 0) & (fleet.self_scheduled >= 0)
    if partly_bid.any():
        used = total(
            market.dispatch.energy.output,
            *(awards.mw[p] for p in (*CONTINGENCY_RESERVES, Product.FRU)),
        )
        market.core.require("bid_cover", used <= fleet.economic.ceiling, where=partly_bid)


def stored_energy(market: Market, terms: Terms) -> None:
    model, fleet, charge = market.core, market.fleet, market.state.charge
    if fleet.is_a(Kind.STORAGE).any():
        add_sustained_awards(model, fleet, market.dispatch.awards, charge, SUSTAINED_RAMP_HOURS)
        add_charge_target(model, fleet, charge, terms.plan.charge)


def balancing_capacity(market: Market, terms: Terms) -> tuple[Linear, ...]:
    """What each area dispatches of it, upward and downward.

    It is part of the bid curve, but dear in the scheduling run and closed to flexible ramp.
    """
    model, dispatch = market.core, market.dispatch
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
        model.require("balancing_up", output + awards.mw[Product.FRU] - up <= high, up_mw > 0)
        model.require(
            "balancing_down", output - awards.mw[Product.FRD] + down >= floor, down_mw > 0
        )
    return tuple(mw.sum_by(fleet.area, len(fleet.areas)) for mw in (up, down))
