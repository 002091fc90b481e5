"""Operating, regulating, economic and capacity limits (DAME 3.11)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Floats
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.resources.plants import add_offline_plant_limit
from edam_core.products import CONTINGENCY_MINUTES, REGULATION, SERVICES, Way, going
from edam_core.solver.model import Linear, total


@dataclass(frozen=True)
class Headroom:
    """MW left between a schedule with its awards and each limit."""

    capacity_up: Linear
    economic_up: Linear
    capacity_down: Linear
    economic_down: Linear


def add_capacity_limits(
    model: MarketModel, stated: Fleet, rates: RampRates, dispatch: ResourceDispatch
) -> Headroom:
    """The rows use the usable limits, and the headroom returned is to the stated ones."""
    fleet, online, awards = stated.usable, dispatch.commitment.online, dispatch.awards
    floor, ceiling = fleet.operating.floor, _capacity_ceiling(fleet)
    narrowed = awards.possible(*REGULATION) & (sum(_cuts(stated)) > 0)
    regulating = model.binaries(narrowed)
    model.require("regulating", regulating <= online, where=narrowed)
    for product in REGULATION:
        model.require(
            "regulating", awards.mw[product] <= regulating * awards.most[product], narrowed
        )

    room = _headroom(fleet, dispatch, regulating)
    up, down = (awards.possible(*going(way, SERVICES)) | narrowed for way in Way)
    rises, falls = (awards.possible(awards.reserve(way)) for way in Way)
    # Where a capacity row has the same limit, it implies the economic one.
    economic_up = rises & ~(up & (fleet.economic.ceiling == ceiling))
    economic_down = falls & ~(down & (fleet.economic.floor == floor))
    model.require("upper_capacity_limit", room.capacity_up >= 0, where=up)
    model.require("lower_capacity_limit", room.capacity_down + dispatch.spanned >= 0, down)
    model.require("upper_economic_limit", room.economic_up >= 0, where=economic_up)
    model.require("lower_economic_limit", room.economic_down + dispatch.spanned >= 0, economic_down)

    for product, most in awards.most.items():
        tighter = fleet.committable & (most > 0) & (most < fleet.operating.width)
        model.require("online_award", awards.online(product) <= online * most, where=tighter)
    _add_offline_limits(model, fleet, rates, dispatch)
    return room if fleet is stated else _headroom(stated, dispatch, regulating)


def _capacity_ceiling(fleet: Fleet) -> Floats:
    ceiling = np.minimum(fleet.operating.ceiling, fleet.limit("capacity_limit_mw", np.inf))
    return np.maximum(ceiling, fleet.economic.ceiling)


def _cuts(fleet: Fleet) -> tuple[Floats, Floats]:
    """What regulating takes off the top and the bottom of the range."""
    upper = _capacity_ceiling(fleet) - fleet.limit("regulating_max_mw", np.inf)
    lower = fleet.limit("regulating_min_mw", -np.inf) - fleet.operating.floor
    return np.maximum(upper, 0), np.maximum(lower, 0)


def _headroom(fleet: Fleet, dispatch: ResourceDispatch, regulating: Linear) -> Headroom:
    online, energy, awards = dispatch.commitment.online, dispatch.energy, dispatch.awards
    floor, ceiling, (upper_cut, lower_cut) = (
        fleet.operating.floor,
        _capacity_ceiling(fleet),
        _cuts(fleet),
    )
    # A self-schedule that is curtailed takes its economic limit with it.
    cut_supply, cut_demand = (energy.curtailed * (way * fleet.self_scheduled > 0) for way in Way)
    output, (rise, fall) = energy.output, (awards.online(awards.reserve(way)) for way in Way)
    return Headroom(
        capacity_up=online * ceiling - regulating * upper_cut - output - awards.held(Way.UP),
        economic_up=online * fleet.economic.ceiling + cut_demand - output - rise,
        capacity_down=output - awards.held(Way.DOWN) - online * floor - regulating * lower_cut,
        economic_down=output - fall - online * fleet.economic.floor + cut_supply,
    )


def _add_offline_limits(
    model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: ResourceDispatch
) -> None:
    """Each award, with those declared before it, is within a start and a ramp of its minutes."""
    status, offline = dispatch.commitment, dispatch.awards.offline
    held, reserve = total(*offline.values()), dispatch.awards.reserve(Way.UP)
    if not held.term_count.any():
        return
    idle = 1 - status.online - status.pumping
    ceiling = np.minimum(fleet.operating.ceiling, fleet.limit("capacity_limit_mw", np.inf))
    before: Linear | float = 0.0
    for product, award in offline.items():
        minutes = model.settings.of(product.terms.minutes)
        ramping = np.clip(minutes - np.minimum(status.tiers.slowest_minutes, 1e6), 0, 1e6)
        reach = np.minimum(fleet.operating.floor + rates.from_floor(Way.UP, ramping), ceiling)
        # Only half of non-spin is due within flexible ramp's five minutes (FRP 4.12).
        due = min(minutes / CONTINGENCY_MINUTES, 1)
        model.require("offline_award", before * due + award <= idle * reach, award.term_count > 0)
        before += award
    offered = offline[reserve].term_count > 0
    model.require("offline_award", offline[reserve] <= idle * fleet.economic.ceiling, offered)
    if due < 1:
        model.require("offline_award", held <= idle * ceiling, offered)
    add_offline_plant_limit(model, status, held, ceiling)
