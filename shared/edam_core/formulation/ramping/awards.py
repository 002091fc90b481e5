"""Awards that must be deliverable in their own minutes (DAME 3.10)."""

import numpy as np

from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.capability import RampCapability
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.ramping.terms import Ramping
from edam_core.products import SERVICES, Way, going


def add_service_ramps(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, rates: RampRates
) -> None:
    """Within each response time, every service that is due by then."""
    for way in Way:
        needs = {p: model.settings.of(p.terms.minutes) for p in going(way, SERVICES)}
        for minutes in sorted(set(needs.values()) - {np.inf}):
            due, reach = [p for p in needs if needs[p] <= minutes], rates.least(way, minutes)
            most = np.minimum(sum(dispatch.awards.most[p] for p in due), fleet.operating.width)
            model.require(
                "service_ramp",
                dispatch.awards.online(*due) <= dispatch.commitment.online * reach,
                where=reach < most,
            )


def add_reserve_ramps(
    model: MarketModel,
    fleet: Fleet,
    dispatch: ResourceDispatch,
    ramping: Ramping,
    capability: RampCapability,
) -> None:
    """Reserve comes from what the scheduled ramp leaves of the reserve's own minutes."""
    status, rates, settings = dispatch.commitment, ramping.rates, model.settings
    for way, edge in ((Way.UP, status.start), (Way.DOWN, status.start + status.stop)):
        product = dispatch.awards.reserve(way)
        minutes = np.full(len(model.horizon), settings.of(product.terms.minutes))
        granularity = minutes / model.horizon.minutes
        offered = dispatch.awards.possible(product) & rates.limited(way)
        if not offered.any():
            continue
        award = dispatch.awards.online(product) * settings.of(product.terms.ramp_share)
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
