"""Every limit that a resource has by itself."""

from dataclasses import dataclass

from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.ramping.envelopes import add_envelopes
from edam_core.formulation.ramping.intervals import add_ramping
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.resources.capacity import Headroom, add_capacity_limits
from edam_core.formulation.resources.energy_limits import add_daily_energy_limits, add_hourly_blocks
from edam_core.formulation.resources.storage import add_state_of_charge
from edam_core.solver.model.expression import Linear


@dataclass(frozen=True)
class ResourceState:
    rates: RampRates
    headroom: Headroom
    charge: Linear


def add_resource_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch
) -> ResourceState:
    usable = fleet.usable
    rates = RampRates(usable)
    headroom = add_capacity_limits(model, fleet, rates, dispatch)
    ramping = add_ramping(model, usable, rates, dispatch)
    add_envelopes(model, usable, dispatch, ramping)
    add_daily_energy_limits(model, fleet, dispatch)
    add_hourly_blocks(model, fleet, dispatch)
    return ResourceState(rates, headroom, add_state_of_charge(model, usable, dispatch))
