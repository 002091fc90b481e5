"""Ramp capability shared among energy, services and imbalance reserve (DAME 3.10)."""

import numpy as np

from edam_core.arrays import Bools
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.ramping.awards import add_imbalance_ramps, add_service_ramps
from edam_core.formulation.ramping.capability import RampCapability
from edam_core.formulation.ramping.edges import add_shutdown_ramps, add_stated_edge_limits
from edam_core.formulation.ramping.envelopes import unusable_ramp
from edam_core.formulation.ramping.rates import RampRates, Way
from edam_core.formulation.ramping.terms import Ramping, add_ramp_terms
from edam_core.formulation.windows import preceding


def add_ramping(
    model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: ResourceDispatch
) -> Ramping:
    ramping = add_ramp_terms(model, fleet, rates, dispatch)
    capability = RampCapability(model, fleet, rates, dispatch)
    _add_interval_ramps(model, fleet, dispatch, ramping, capability)
    _add_transition_ramps(model, fleet, dispatch, ramping)
    add_shutdown_ramps(model, fleet, dispatch, ramping)
    add_stated_edge_limits(model, fleet, dispatch, ramping)
    add_service_ramps(model, fleet, dispatch, rates)
    add_imbalance_ramps(model, fleet, dispatch, ramping, capability)
    return ramping


def _add_interval_ramps(
    model: MarketModel,
    fleet: Fleet,
    dispatch: ResourceDispatch,
    ramping: Ramping,
    capability: RampCapability,
) -> None:
    status, rates, minutes = dispatch.commitment, ramping.rates, model.horizon.minutes
    floor, plants = fleet.operating.floor, status.plants
    floor_before = preceding(floor, np.nan_to_num(fleet.initial_injection))
    last_before = preceding(ramping.last_mw, ramping.last_mw[:, :1])
    edges = {
        Way.UP: status.from_off * ramping.first_mw
        + plants.entering * rates.ample
        - status.stop * floor_before,
        Way.DOWN: status.to_off * last_before + plants.leaving * rates.ample - status.start * floor,
    }
    for way in Way:
        used = way * ramping.rise + ramping.reserved[way]
        allowed = capability(way, minutes) + edges[way] + ramping.slack[way]
        allowed -= unusable_ramp(model, fleet, dispatch, ramping, way)
        binds = ramping.known & rates.limited(way) & _can_bind(fleet, ramping, way)
        model.require(f"ramp_{way.name.lower()}", used <= allowed, where=binds)


def _can_bind(fleet: Fleet, ramping: Ramping, way: Way) -> Bools:
    """False for a unit that can cross its whole range, awards and all, in half an interval."""
    limits, initial = fleet.operating, np.nan_to_num(fleet.initial_injection)
    lowest, highest = (
        preceding(limit, np.where(fleet.initially_online, initial, limit[:, :1]))
        for limit in (limits.floor, limits.ceiling)
    )
    span = np.maximum(limits.ceiling, highest) - np.minimum(limits.floor, lowest)
    half_ramped = fleet.committable & np.isinf(ramping.stated_mw[way])
    minutes = np.where(half_ramped, 0.5, 1.0) * fleet.horizon.minutes
    return ramping.rates.banded | (ramping.rates.reach(way, limits.floor, minutes) < span)


def _add_transition_ramps(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping
) -> None:
    """Across a transition a plant moves at its new rate, or just far enough to reach the range."""
    plants, rates, limits = dispatch.commitment.plants, ramping.rates, fleet.operating
    if not len(plants.source):
        return
    source, target = plants.source, plants.target
    initial = np.nan_to_num(fleet.initial_injection)
    distance = {
        Way.UP: limits.floor[target] - preceding(limits.ceiling, initial)[source],
        Way.DOWN: preceding(limits.floor, initial)[source] - limits.ceiling[target],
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
