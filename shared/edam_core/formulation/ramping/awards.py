"""Awards that must be deliverable in their own minutes (DAME 3.10)."""

import numpy as np

from edam_core.case.vocabulary import UPWARD_SERVICES, Product
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.ramping.capability import RampCapability
from edam_core.formulation.ramping.rates import RampRates, Way
from edam_core.formulation.ramping.terms import Ramping


def add_service_ramps(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, rates: RampRates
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


def add_imbalance_ramps(
    model: MarketModel,
    fleet: Fleet,
    dispatch: ResourceDispatch,
    ramping: Ramping,
    capability: RampCapability,
) -> None:
    """Reserve comes from what the scheduled ramp leaves of the reserve's own minutes."""
    status, rates, reserves = dispatch.commitment, ramping.rates, model.settings.reserves
    minutes = np.full(len(model.horizon), reserves.imbalance_minutes)
    granularity = minutes / model.horizon.minutes
    for way, product, edge in (
        (Way.UP, Product.IRU, status.start),
        (Way.DOWN, Product.IRD, status.start + status.stop),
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
