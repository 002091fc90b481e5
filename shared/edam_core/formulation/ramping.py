"""Ramp capability shared among energy, services and imbalance reserve (DAME 3.10)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import UPWARD_SERVICES, Product
from edam_core.formulation.dispatch import Dispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.formulation.ramp_capability import RampCapability
from edam_core.formulation.ramp_rates import RampRates, Way
from edam_core.solver.expression import Linear


@dataclass(frozen=True)
class Ramping:
    """The terms that the ramp rows share."""

    rates: RampRates
    # Most output in a unit's first and last interval online.
    first_mw: Floats
    last_mw: Floats
    # Ramp that awards set aside.
    reserved: dict[Way, Linear]
    slack: dict[Way, Linear]
    rise: Linear
    # False in a first interval whose previous output is not known.
    known: Bools


def add_ramping(model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: Dispatch) -> Ramping:
    known = np.ones(fleet.axis.shape, dtype=bool)
    known[:, :1] = ~np.isnan(fleet.initial_injection)
    output = dispatch.energy.output
    ramping = Ramping(
        rates=rates,
        first_mw=_edge_output(model, fleet, rates, Way.UP, "startup_limit_mw"),
        last_mw=_edge_output(model, fleet, rates, Way.DOWN, "shutdown_limit_mw"),
        reserved=_reserved_ramp(model, dispatch),
        slack=_unavoidable_slack(model, fleet, rates),
        rise=output - output.previous(np.nan_to_num(fleet.initial_injection[:, 0])),
        known=known,
    )
    capability = RampCapability(model, fleet, rates, dispatch)
    _add_interval_ramps(model, fleet, dispatch, ramping, capability)
    _add_shutdown_half_ramp(model, fleet, dispatch, ramping)
    _add_stated_edge_limits(model, fleet, dispatch, ramping)
    _add_imbalance_ramps(model, fleet, dispatch, ramping, capability)
    _add_service_ramps(model, fleet, dispatch, rates)
    _add_transition_ramps(model, fleet, dispatch, ramping)
    return ramping


def _add_interval_ramps(
    model: MarketModel,
    fleet: Fleet,
    dispatch: Dispatch,
    ramping: Ramping,
    capability: RampCapability,
) -> None:
    status, rates, minutes = dispatch.commitment, ramping.rates, model.horizon.minutes
    floor, plants = fleet.operating.floor, status.plants
    floor_before = _before(floor, np.nan_to_num(fleet.initial_injection))
    last_before = _before(ramping.last_mw, ramping.last_mw[:, :1])
    edges = {
        Way.UP: status.from_off * ramping.first_mw
        + plants.entering * rates.ample
        - status.stop * floor_before,
        Way.DOWN: status.to_off * last_before + plants.leaving * rates.ample - status.start * floor,
    }
    for way in Way:
        used = way * ramping.rise + ramping.reserved[way]
        allowed = capability(way, minutes) + edges[way] + ramping.slack[way]
        binds = ramping.known & rates.limited(way) & _can_bind(fleet, dispatch, rates, way)
        model.require(f"ramp_{way.name.lower()}", used <= allowed, where=binds)


def _can_bind(fleet: Fleet, dispatch: Dispatch, rates: RampRates, way: Way) -> Bools:
    """False for a unit that can cross its whole range, awards and all, in half an interval."""
    limits, initial = fleet.operating, np.nan_to_num(fleet.initial_injection)
    lowest, highest = (
        _before(limit, np.where(fleet.initially_online, initial, limit[:, :1]))
        for limit in (limits.floor, limits.ceiling)
    )
    span = np.maximum(limits.ceiling, highest) - np.minimum(limits.floor, lowest)
    stated = ~np.isnan(fleet.column(_STATED_LIMIT[way], np.nan))
    always_on = ~fleet.committable
    minutes = np.where(stated | always_on, 1.0, 0.5) * fleet.horizon.minutes
    return rates.banded | (rates.reach(way, limits.floor, minutes) < span)


def _add_shutdown_half_ramp(
    model: MarketModel, fleet: Fleet, dispatch: Dispatch, ramping: Ramping
) -> None:
    """The interval ramp has this row too, but without the awards of the last interval online."""
    status, rates = dispatch.commitment, ramping.rates
    stopping, slack = status.to_off.following(), ramping.slack[Way.DOWN].following()
    running = (status.online - stopping) * (fleet.operating.ceiling + fleet.operating.width)
    used = dispatch.energy.output + ramping.reserved[Way.DOWN]
    half_ramped = np.isnan(fleet.column("shutdown_limit_mw", np.nan)) & rates.limited(Way.DOWN)
    needed = (half_ramped & dispatch.awards.possible(Product.REG_DOWN, Product.IRD)) | rates.banded
    model.require(
        "shutdown_ramp",
        used * np.where(half_ramped, 1, 0) + dispatch.energy.output * ~half_ramped
        <= stopping * ramping.last_mw + running + slack + dispatch.spanned,
        where=needed & fleet.committable,
    )
    too_high = np.nan_to_num(fleet.initial_injection) - ramping.last_mw[:, :1]
    model.require(
        "shutdown_ramp",
        status.to_off[:, :1] * too_high <= ramping.slack[Way.DOWN][:, :1],
        where=fleet.committable & (too_high > 0),
    )


def _add_stated_edge_limits(
    model: MarketModel, fleet: Fleet, dispatch: Dispatch, ramping: Ramping
) -> None:
    status, ceiling = dispatch.commitment, fleet.operating.ceiling
    used = dispatch.energy.output + dispatch.awards.upward
    start_cut, stop_cut = (
        np.maximum(ceiling - fleet.column(_STATED_LIMIT[way], np.inf), 0) for way in Way
    )
    starting, stopping = status.from_off * start_cut, status.to_off.following() * stop_cut
    allowed = status.online * ceiling + ramping.slack[Way.DOWN].following() * (stop_cut > 0)
    # A unit that can start and stop in one interval must not lose both cuts.
    brief = status.times.min_up_hours <= model.horizon.hours
    brief = brief | np.roll(fleet.on_outage, -1, axis=1)
    both = brief & (start_cut > 0) & (stop_cut > 0)
    model.require(
        "edge_limits",
        used <= allowed - starting - stopping * ~both,
        where=(start_cut > 0) | (stop_cut > 0),
    )
    model.require("edge_limits", used <= allowed - stopping, where=both)


def _add_imbalance_ramps(
    model: MarketModel,
    fleet: Fleet,
    dispatch: Dispatch,
    ramping: Ramping,
    capability: RampCapability,
) -> None:
    """Reserve comes from what the scheduled ramp leaves of the reserve's own minutes."""
    status, rates, reserves = dispatch.commitment, ramping.rates, model.settings.reserves
    minutes = np.full(len(model.horizon), reserves.imbalance_minutes)
    granularity = minutes / model.horizon.minutes
    for way, product, edge in (
        (Way.UP, Product.IRU, status.start),
        (Way.DOWN, Product.IRD, status.stop),
    ):
        offered = dispatch.awards.possible(product) & rates.limited(way)
        if not offered.any():
            continue
        award = dispatch.awards.online(product) * reserves.imbalance_ramp_share
        scheduled = (way * ramping.rise - ramping.slack[way]) * granularity
        exempt = edge * rates.ample * np.maximum(granularity, 1)
        model.require(
            f"{product}_ramp",
            scheduled + award <= capability(way, minutes) + exempt,
            where=offered & ramping.known,
        )
        reach, most = rates.from_floor(way, minutes), dispatch.awards.most[product]
        fresh = status.start * ramping.known + status.online * ~ramping.known
        model.require(
            f"{product}_ramp",
            award <= fresh * reach + (status.online - fresh) * most,
            where=offered & (reach < most) & (fleet.committable | ~ramping.known),
        )


def _add_service_ramps(
    model: MarketModel, fleet: Fleet, dispatch: Dispatch, rates: RampRates
) -> None:
    minutes = model.settings.reserves.service_minutes
    if np.isinf(minutes):
        return
    for way, products in ((Way.UP, UPWARD_SERVICES), (Way.DOWN, (Product.REG_DOWN,))):
        reach = rates.least(way, minutes)
        most = np.minimum(sum(dispatch.awards.most[p] for p in products), fleet.operating.width)
        model.require(
            "service_ramp",
            dispatch.awards.online(*products) <= dispatch.commitment.online * reach,
            where=reach < most,
        )


def _add_transition_ramps(
    model: MarketModel, fleet: Fleet, dispatch: Dispatch, ramping: Ramping
) -> None:
    """Across a transition a plant moves at its new rate, or just far enough to reach the range."""
    plants, rates, limits = dispatch.commitment.plants, ramping.rates, fleet.operating
    if not len(plants.source):
        return
    source, target = plants.source, plants.target
    initial = np.nan_to_num(fleet.initial_injection)
    distance = {
        Way.UP: limits.floor[target] - _before(limits.ceiling, initial)[source],
        Way.DOWN: _before(limits.floor, initial)[source] - limits.ceiling[target],
    }
    ample = np.maximum(rates.ample[source], rates.ample[target])
    for way in Way:
        reach = np.maximum(rates.from_floor(way, model.horizon.minutes)[target], distance[way])
        moved = way * (ramping.rise[source] + ramping.rise[target]) + ramping.reserved[way][target]
        slack = ramping.slack[way][source] + ramping.slack[way][target]
        model.require(
            "transition_ramp",
            moved <= plants.moves * reach + (1 - plants.moves) * ample + slack,
            where=rates.limited(way)[target] & ramping.known[source],
        )


_STATED_LIMIT = {Way.UP: "startup_limit_mw", Way.DOWN: "shutdown_limit_mw"}


def _edge_output(
    model: MarketModel, fleet: Fleet, rates: RampRates, way: Way, column: str
) -> Floats:
    stated = fleet.column(column, np.inf)
    minutes = np.where(np.isinf(stated), 0.5, 1.0) * model.horizon.minutes
    floor = fleet.operating.floor
    return np.minimum(floor + rates.from_floor(way, minutes), np.maximum(stated, floor))


def _reserved_ramp(model: MarketModel, dispatch: Dispatch) -> dict[Way, Linear]:
    reserves, award = model.settings.reserves, dispatch.awards.online
    regulation, imbalance = reserves.regulation_ramp_share, reserves.imbalance_ramp_share
    contingency = (
        np.minimum(10 / model.horizon.minutes, 1.0)
        if reserves.contingency_ramp_share is None
        else reserves.contingency_ramp_share
    )
    return {
        Way.UP: award(Product.REG_UP) * regulation
        + award(Product.SPIN, Product.NON_SPIN) * contingency
        + award(Product.IRU) * imbalance,
        Way.DOWN: award(Product.REG_DOWN) * regulation + award(Product.IRD) * imbalance,
    }


def _unavoidable_slack(model: MarketModel, fleet: Fleet, rates: RampRates) -> dict[Way, Linear]:
    """A ramp gives way only as far as the initial output or a step in the limits can force it."""
    limits, economic, initial = fleet.operating, fleet.economic, fleet.initial_injection
    # A self-schedule can be curtailed, so only its far side is a firm limit.
    low = np.where(fleet.self_scheduled > 0, limits.floor, economic.floor)
    high = np.where(fleet.self_scheduled < 0, limits.ceiling, economic.ceiling)
    steps = {
        Way.UP: low - _before(low, np.where(fleet.initially_online, initial, np.nan)),
        Way.DOWN: _before(high, initial) - high,
    }
    penalty = Penalty(model.settings.penalties.ramp, model.settings.pricing.shortage)
    slack = {}
    for way, step in steps.items():
        least = rates.least(way, float(model.horizon.minutes.min()))
        forced = np.where(rates.limited(way), step - least * ~rates.banded, 0.0)
        if way is Way.DOWN:
            forced = np.where(fleet.on_outage, step, forced)
        upper = np.maximum(np.nan_to_num(forced), 0.0)
        slack[way] = model.relax(f"ramp_{way.name.lower()}", fleet.ids, penalty, upper)
    return slack


def _before(values: Floats, first: Floats) -> Floats:
    return np.hstack([first, values[:, :-1]])
