"""Awards of ancillary services, and of imbalance reserve or flexible ramp."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.settings import Settings
from edam_core.formulation import Fleet, MarketModel, Offers, Penalty
from edam_core.formulation.dispatch.commitment import UnitCommitment
from edam_core.products import IMBALANCE_RESERVES, SERVICES, Product, Way, going
from edam_core.solver.model import Linear, total


@dataclass(frozen=True)
class Awards:
    mw: Mapping[Product, Linear]
    # The most that each could be.
    most: Mapping[Product, Floats]
    # The part held from offline, of the products that allow it.
    offline: Mapping[Product, Linear]
    cost: Linear

    def online(self, *products: Product) -> Linear:
        return total(*(self.mw[p] - self.offline.get(p, 0.0) for p in products))

    def possible(self, *products: Product) -> Bools:
        return np.asarray(sum(self.most[product] for product in products)) > 0

    def products(self, way: Way) -> tuple[Product, ...]:
        return going(way, self.mw)

    def reserve(self, way: Way) -> Product:
        """The market's product against uncertainty: imbalance reserve, or flexible ramp."""
        return self.products(way)[-1]

    def held(self, way: Way) -> Linear:
        """All that is held online in one direction."""
        return self.online(*self.products(way))


def add_awards(
    model: MarketModel,
    fleet: Fleet,
    commitment: UnitCommitment,
    offers: Offers,
    reserves: tuple[Product, ...] = IMBALANCE_RESERVES,
) -> Awards:
    mw, most, costs = {}, {}, []
    for product in (*SERVICES, *reserves):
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
    return Penalty(settings.of(product.terms.penalty), scarcity_steps(settings, product)[0, 1])


def scarcity_steps(settings: Settings, product: Product) -> Floats:
    """Pairs: past this many MW short, this price."""
    scarcity = settings.of(product.terms.scarcity)
    return np.array(sorted(scarcity) if isinstance(scarcity, tuple) else [(0.0, scarcity)])


def _offline_parts(
    model: MarketModel,
    commitment: UnitCommitment,
    mw: Mapping[Product, Linear],
    most: Mapping[Product, Floats],
) -> dict[Product, Linear]:
    parts = {}
    start_minutes = commitment.tiers.slowest_minutes
    for product in (product for product in mw if product.terms.offline):
        minutes = model.settings.of(product.terms.minutes)
        fast = np.isfinite(start_minutes) & (start_minutes <= minutes)
        upper = most[product] * (fast & ~commitment.times.on_outage)
        parts[product] = model.variables(upper=upper)
        model.require("offline_part", parts[product] <= mw[product], where=upper > 0)
    return parts
