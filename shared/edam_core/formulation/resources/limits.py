"""Every limit that a resource has by itself."""

from dataclasses import dataclass

from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.awards import add_reserve_ramps, add_service_ramps
from edam_core.formulation.ramping.capability import RampCapability
from edam_core.formulation.ramping.edges import add_shutdown_ramps, add_stated_edge_limits
from edam_core.formulation.ramping.envelopes import add_envelopes
from edam_core.formulation.ramping.intervals import add_interval_ramps
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.ramping.terms import add_ramp_terms
from edam_core.formulation.resources.capacity import Headroom, add_capacity_limits
from edam_core.formulation.resources.energy_limits import add_daily_energy_limits, add_hourly_blocks
from edam_core.formulation.resources.modes import Modes
from edam_core.formulation.resources.plants import add_transition_ramps
from edam_core.formulation.resources.storage import add_charge_limits, add_state_of_charge
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class ResourceState:
    rates: RampRates
    headroom: Headroom
    charge: Linear
    modes: Modes


def add_resource_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, *, lazy: bool = True
) -> ResourceState:
    """A problem that is not `lazy` is solved as it stands, with no call to `modes.tighten`."""
    usable = fleet.usable
    rates = RampRates(usable)
    headroom = add_capacity_limits(model, fleet, rates, dispatch)
    ramping = add_ramp_terms(model, usable, rates, dispatch)
    capability = RampCapability(model, usable, rates, dispatch)
    add_interval_ramps(model, usable, dispatch, ramping, capability)
    add_transition_ramps(model, usable, dispatch, ramping)
    add_shutdown_ramps(model, usable, dispatch, ramping)
    add_stated_edge_limits(model, usable, dispatch, ramping)
    add_service_ramps(model, usable, dispatch, rates)
    add_reserve_ramps(model, usable, dispatch, ramping, capability)
    add_envelopes(model, usable, dispatch, ramping)
    add_daily_energy_limits(model, fleet, dispatch)
    add_hourly_blocks(model, fleet, dispatch)
    charge = add_state_of_charge(model, usable, dispatch.energy)
    lazy &= model.settings.solver.storage_modes == "where_needed"
    modes = Modes(model, usable, dispatch.energy, lazy=lazy)
    add_charge_limits(model, usable, dispatch.awards, charge)
    return ResourceState(rates, headroom, charge, modes)
