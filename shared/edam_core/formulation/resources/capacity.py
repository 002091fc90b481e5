"""Operating, regulating, economic and capacity limits (DAME 3.11)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Floats
from edam_core.case.vocabulary import FORWARD_PRODUCTS, UPWARD_SERVICES, Product
from edam_core.formulation.dispatch.awards import offline_minutes
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.ramping.rates import RampRates, Way
from edam_core.solver.model.expression import Linear

_CONTINGENCY_MINUTES = 10.0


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
    narrowed = awards.possible(Product.REG_UP, Product.REG_DOWN) & (sum(_cuts(stated)) > 0)
    regulating = model.binaries(narrowed)
    model.require("regulating", regulating <= online, where=narrowed)
    for product in (Product.REG_UP, Product.REG_DOWN):
        model.require(
            "regulating", awards.mw[product] <= regulating * awards.most[product], narrowed
        )

    room = _headroom(fleet, dispatch, regulating)
    up, down = awards.possible(*UPWARD_SERVICES) | narrowed, awards.possible(Product.REG_DOWN)
    down |= narrowed
    # Where a capacity row has the same limit, it implies the economic one.
    economic_up = awards.possible(Product.IRU) & ~(up & (fleet.economic.ceiling == ceiling))
    economic_down = awards.possible(Product.IRD) & ~(down & (fleet.economic.floor == floor))
    model.require("upper_capacity_limit", room.capacity_up >= 0, where=up)
    model.require("lower_capacity_limit", room.capacity_down + dispatch.spanned >= 0, down)
    model.require("upper_economic_limit", room.economic_up >= 0, where=economic_up)
    model.require("lower_economic_limit", room.economic_down + dispatch.spanned >= 0, economic_down)

    for product in FORWARD_PRODUCTS:
        most = awards.most[product]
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
    output, iru, ird = energy.output, awards.online(Product.IRU), awards.online(Product.IRD)
    return Headroom(
        capacity_up=online * ceiling - regulating * upper_cut - output - awards.upward,
        economic_up=online * fleet.economic.ceiling + cut_demand - output - iru,
        capacity_down=output - awards.downward - online * floor - regulating * lower_cut,
        economic_down=output - ird - online * fleet.economic.floor + cut_supply,
    )


def _add_offline_limits(
    model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: ResourceDispatch
) -> None:
    status, offline = dispatch.commitment, dispatch.awards.offline
    held = offline[Product.NON_SPIN] + offline[Product.IRU]
    if not held.term_count.any():
        return
    idle = 1 - status.online - status.pumping
    ceiling = np.minimum(fleet.operating.ceiling, fleet.limit("capacity_limit_mw", np.inf))
    reach = {}
    for product, minutes in offline_minutes(model.settings).items():
        ramping = np.clip(minutes - np.minimum(status.tiers.slowest_minutes, 1e6), 0, 1e6)
        reach[product] = np.minimum(
            fleet.operating.floor + rates.from_floor(Way.UP, ramping), ceiling
        )
    # Only half of non-spin is due within flexible ramp's five minutes (FRP 4.12).
    due = min(model.settings.reserves.imbalance_minutes / _CONTINGENCY_MINUTES, 1)
    for award, limit, product in (
        (offline[Product.NON_SPIN], reach[Product.NON_SPIN], Product.NON_SPIN),
        (offline[Product.NON_SPIN] * due + offline[Product.IRU], reach[Product.IRU], Product.IRU),
        (offline[Product.IRU], fleet.economic.ceiling, Product.IRU),
    ):
        model.require("offline_award", award <= idle * limit, offline[product].term_count > 0)
    if due < 1:
        model.require("offline_award", held <= idle * ceiling, offline[Product.IRU].term_count > 0)

    # A plant counts as offline once, however many configurations it could start into.
    plants = status.plants
    share = held * np.divide(1, ceiling, out=np.zeros_like(ceiling), where=ceiling > 0)
    model.require("offline_award", plants.total(share + status.online) <= 1)
