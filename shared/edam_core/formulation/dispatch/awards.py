"""Awards of ancillary services and imbalance reserve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.settings import Settings
from edam_core.case.vocabulary import FORWARD_PRODUCTS, UPWARD_SERVICES, Product
from edam_core.formulation.dispatch.commitment import UnitCommitment
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.formulation.offers import Offers
from edam_core.solver.model.expression import Linear, total


@dataclass(frozen=True)
class Awards:
    mw: Mapping[Product, Linear]
    # The most that each could be.
    most: Mapping[Product, Floats]
    # The part held from offline; only non-spin and IRU have one.
    offline: Mapping[Product, Linear]
    cost: Linear

    def online(self, *products: Product) -> Linear:
        return total(*(self.mw[p] - self.offline.get(p, 0.0) for p in products))

    def possible(self, *products: Product) -> Bools:
        return np.asarray(sum(self.most[product] for product in products)) > 0

    @property
    def upward(self) -> Linear:
        return self.online(*UPWARD_SERVICES, Product.IRU)

    @property
    def downward(self) -> Linear:
        return self.online(Product.REG_DOWN, Product.IRD)


def add_awards(
    model: MarketModel, fleet: Fleet, commitment: UnitCommitment, offers: Offers
) -> Awards:
    mw, most, costs = {}, {}, []
    for product in FORWARD_PRODUCTS:
        offer = offers.capacity[product]
        offered = fleet.usable_mw(offer.mw)
        bought = model.variables(upper=offered)
        mw[product], most[product] = bought, offered + offer.self_provided_mw
        if offer.self_provided_mw.any():
            penalty = service_penalty(model.settings, product)
            withheld = model.relax("self_provision", fleet.ids, penalty, offer.self_provided_mw)
            mw[product] += offer.self_provided_mw - withheld
        mileage_price = offer.mileage_price * fleet.column("mileage_multiplier")
        costs += [bought * offer.price, mw[product] * mileage_price]
    offline = _offline_parts(model, commitment, mw, most)
    return Awards(mw, most, offline, total(*costs) * model.horizon.hours)


def held_awards(
    model: MarketModel, commitment: UnitCommitment, awarded: Mapping[Product, Floats]
) -> Awards:
    """An earlier pass's awards. One held from offline moves online if its unit is started."""
    mw = {product: Linear.of(values) for product, values in awarded.items()}
    free = Linear.of(np.zeros(commitment.online.shape))
    return Awards(mw, awarded, _offline_parts(model, commitment, mw, awarded), free)


def service_penalty(settings: Settings, product: Product) -> Penalty:
    penalties, pricing = settings.penalties, settings.pricing
    return {
        Product.REG_UP: Penalty(penalties.regulation, pricing.reg_up),
        Product.REG_DOWN: Penalty(penalties.regulation, pricing.reg_down),
        Product.SPIN: Penalty(penalties.spin, pricing.spin),
        Product.NON_SPIN: Penalty(penalties.non_spin, pricing.non_spin[0][1]),
    }[product]


def offline_minutes(settings: Settings) -> dict[Product, float]:
    """How soon a unit must be able to start to hold each product from offline."""
    reserves = settings.reserves
    return {Product.NON_SPIN: reserves.service_minutes, Product.IRU: reserves.imbalance_minutes}


def _offline_parts(
    model: MarketModel,
    commitment: UnitCommitment,
    mw: Mapping[Product, Linear],
    most: Mapping[Product, Floats],
) -> dict[Product, Linear]:
    parts = {}
    start_minutes = commitment.tiers.slowest_minutes
    for product, minutes in offline_minutes(model.settings).items():
        fast = np.isfinite(start_minutes) & (start_minutes <= minutes)
        upper = most[product] * (fast & ~commitment.times.on_outage)
        parts[product] = model.variables(upper=upper)
        model.require("offline_part", parts[product] <= mw[product], where=upper > 0)
    return parts
