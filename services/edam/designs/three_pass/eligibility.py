"""Who may hold reliability capacity and imbalance reserve (Straw 4.1, appendix A)."""

from edam.designs.common.reliability_energy import ReliabilityEnergy
from edam.designs.common.standby import add_standby
from edam_core.clearing.market import Market
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.resources.capacity import Headroom
from edam_core.products import Product
from edam_core.solver.model import Linear, total


def eligibility(market: Market, reliability: ReliabilityEnergy) -> Linear:
    """IRU needs the unit online. RCU does not if it starts quickly; this gives that part of it."""
    model, fleet, offered = market.core, market.fleet, market.offers.capacity[Product.RCU].mw
    model.require("online_iru", market.dispatch.awards.offline[Product.IRU] <= 0)
    _add_one_direction(model, fleet, reliability, market.state.headroom)
    minutes = model.settings.reserves.reliability_minutes
    return add_standby(model, fleet, market.state.rates, market.dispatch, minutes, offered)


def shared_standby(market: Market, reliability: Linear, corrective: Linear) -> None:
    offline = total(reliability, corrective, *market.dispatch.awards.offline.values())
    both = (reliability.term_count > 0) & (corrective.term_count > 0)
    market.core.require("standby", offline <= market.fleet.operating.ceiling, where=both)


def _add_one_direction(
    model: MarketModel, fleet: Fleet, reliability: ReliabilityEnergy, room: Headroom
) -> None:
    """RCU or RCD but not both, where each is worth something by itself (Straw 4.1)."""
    up, down, width = reliability.up, reliability.down, fleet.usable.operating.width
    both = (up.term_count > 0) & (down.term_count > 0)
    upward = model.binaries(both)
    model.require("one_direction", up <= upward * width, where=both)
    model.require("one_direction", down <= (1 - upward) * width, where=both)
    # Whole solutions keep these already. They keep fractional ones close to whole.
    model.require("one_direction", up <= room.economic_up, where=both)
    model.require("one_direction", up <= room.capacity_up, where=both)
    model.require("one_direction", down <= room.economic_down, where=both)
    model.require("one_direction", down <= room.capacity_down, where=both)
