"""Ramp capability, shared between energy and awards (DAME 3.10)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from edam.audit.arrays import lagged
from edam.audit.linear import Linear, Rule
from edam.audit.resources.offers import Offers
from edam.audit.resources.rates import Rates
from edam.audit.resources.schedule import Schedule
from edam_core.arrays import Floats
from edam_core.products import Product

_CONTINGENCY_MINUTES = 10.0


@dataclass(frozen=True)
class Way:
    """One direction of ramping. Downward, `position` is minus the injection."""

    name: str
    rates: Rates
    position: Linear
    previous: Linear
    # Ramp set aside for all awards in this direction.
    reserved: Linear
    services: Linear
    imbalance: Product
    lowest: Floats
    highest: Floats
    # The same rates on the way between the minimum and the outputs above it.
    near_minimum: Rates


def ways(schedule: Schedule) -> tuple[Way, Way]:
    fleet, energy = schedule.fleet, schedule["energy"]
    shares, minutes = fleet.case.settings.reserves, fleet.case.horizon.minutes
    contingency = shares.contingency_ramp_share
    up = (
        shares.regulation_ramp_share * schedule[Product.REG_UP]
        + (schedule[Product.SPIN] + schedule[Product.NON_SPIN])
        * (np.minimum(_CONTINGENCY_MINUTES / minutes, 1) if contingency is None else contingency)
        + shares.imbalance_ramp_share * schedule[Product.IRU]
    )
    regulation = schedule[Product.REG_DOWN]
    down = (
        shares.regulation_ramp_share * regulation
        + shares.imbalance_ramp_share * schedule[Product.IRD]
    )
    before = energy.previous(fleet.initial_energy, schedule.commitment.came_from)
    lower, upper, services = fleet.lower, fleet.upper, schedule.upward_services
    return (
        Way(
            "up",
            fleet.ramp_up,
            energy,
            before,
            up,
            services,
            Product.IRU,
            lower,
            upper,
            fleet.ramp_up,
        ),
        Way(
            "down",
            fleet.ramp_down,
            -energy,
            -before,
            down,
            regulation,
            Product.IRD,
            -upper,
            -lower,
            fleet.ramp_to_stop,
        ),
    )


def ramp_rules(schedule: Schedule, offers: Offers) -> Iterator[Rule]:
    up, down = ways(schedule)
    for way in (up, down):
        yield from _running_rules(schedule, offers, way)
        yield _transition_rule(schedule, way)
    yield from _start_rules(schedule, up)
    yield from _stop_rules(schedule, down)
    yield from _offline_rules(schedule, offers)


def _running_rules(schedule: Schedule, offers: Offers, way: Way) -> Iterator[Rule]:
    fleet, check = schedule.fleet, f"ramp_{way.name}"
    reserves, minutes = fleet.case.settings.reserves, fleet.case.horizon.minutes
    follows = schedule.commitment.stays & fleet.has_previous
    move = way.position - way.previous - schedule.relaxed(check)
    excess = move + way.reserved - way.rates.capability_from(way.previous, minutes)
    yield Rule(check, "its move and awards need more ramp than it has", excess, follows)

    domain = reserves.imbalance_minutes
    message = f"its {way.imbalance} needs more ramp than it has left in {domain:g} minutes"
    award = schedule[way.imbalance] * reserves.imbalance_ramp_share
    offered = offers.capacity[way.imbalance].mw > 0
    excess = move * (domain / minutes) + award - way.rates.capability_from(way.previous, domain)
    yield Rule("imbalance_ramp", message, excess, follows & offered)
    excess = award - way.near_minimum.capability(fleet.min_mw, domain)
    yield Rule("imbalance_ramp", message, excess, schedule.running & ~follows)

    excess = way.services - way.rates.slowest(way.lowest, way.highest, reserves.service_minutes)
    message = f"cannot ramp {way.name} to deliver its services in time"
    yield Rule("service_ramp", message, excess, schedule.running)


def _transition_rule(schedule: Schedule, way: Way) -> Rule:
    fleet, commitment, check = schedule.fleet, schedule.commitment, f"ramp_{way.name}"
    left = commitment.came_from, np.arange(fleet.axis.shape[1])
    # Before the first interval the range is just the initial output.
    edge = np.where(left[1] == 0, way.previous.value, lagged(way.highest, 0.0)[left])
    ramp = way.near_minimum.capability(fleet.min_mw, fleet.case.horizon.minutes)
    allowed = np.maximum(way.lowest - edge, ramp)
    relaxed = schedule.relaxed(check)
    excess = way.position - way.previous + way.reserved - allowed - relaxed - relaxed[left]
    known = commitment.transitions & fleet.has_previous[left]
    return Rule(check, "moves too far across a transition", excess, known)


def _start_rules(schedule: Schedule, up: Way) -> Iterator[Rule]:
    fleet, starts = schedule.fleet, schedule.commitment.starts
    limit = fleet.column("startup_limit_mw", np.inf)
    minutes = fleet.case.horizon.minutes / np.where(np.isinf(limit), 2, 1)
    reach = fleet.min_mw + up.rates.capability(fleet.min_mw, minutes)
    excess = up.position + up.reserved - reach
    yield Rule("start_ramp", "is further above its minimum than a start allows", excess, starts)
    excess = up.position + schedule.upward - limit
    yield Rule("start_ramp", "passes its start-up limit", excess, starts)


def _stop_rules(schedule: Schedule, down: Way) -> Iterator[Rule]:
    """These are reported in the first interval offline, which may be the first of the day."""
    fleet = schedule.fleet
    stops = schedule.commitment.stops & fleet.has_previous
    limit = fleet.column("shutdown_limit_mw", np.inf)
    lower = lagged(fleet.min_mw, fleet.min_mw[:, :1])
    minutes = fleet.case.horizon.minutes / np.where(np.isinf(limit), 2, 1)
    reach = lower + fleet.ramp_to_stop.capability(lower, minutes)
    last = schedule["energy"].previous(fleet.initial_energy) - schedule.relaxed("ramp_down")
    excess = last + down.reserved.previous(0.0) - reach
    yield Rule("stop_ramp", "stops from too far above its minimum", excess, stops)
    excess = last + schedule.upward.previous(0.0) - limit
    yield Rule("stop_ramp", "stops from above its shutdown limit", excess, stops)


def offline_reach(schedule: Schedule, minutes: float) -> Floats:
    """The output that an idle unit can start and ramp to in that time."""
    fleet = schedule.fleet
    coldest = np.full(fleet.axis.shape, np.inf)
    hot = fleet.column("start_minutes", np.inf)
    start = schedule.commitment.of_tier("start_minutes", hot, coldest)
    idle = ~schedule.commitment.plants.online[fleet.owner] & ~schedule.pumping
    able = idle & np.isfinite(start) & (start <= minutes)
    left = minutes - np.where(able, start, 0)
    return np.where(able, fleet.min_mw + fleet.ramp_up.capability(fleet.min_mw, left), 0)


def _offline_rules(schedule: Schedule, offers: Offers) -> Iterator[Rule]:
    reserves, reach = schedule.fleet.case.settings.reserves, partial(offline_reach, schedule)
    non_spin, iru = schedule[Product.NON_SPIN], schedule[Product.IRU]
    offline = ~schedule.running
    message = "cannot start and deliver its reserve in time"
    yield Rule("offline_reserve", message, non_spin - reach(reserves.service_minutes), offline)
    within = reach(reserves.imbalance_minutes)
    shared = (within > 0) & (offers.capacity[Product.IRU].mw > 0)
    due = np.where(shared, min(reserves.imbalance_minutes / _CONTINGENCY_MINUTES, 1.0), 0.0)
    yield Rule("offline_reserve", message, iru + non_spin * due - within, offline)
