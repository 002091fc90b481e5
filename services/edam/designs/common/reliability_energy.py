"""Reliability energy: a second schedule under the same commitment and awards (DAME 3.3)."""

from dataclasses import dataclass, replace

import numpy as np

from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Product
from edam_core.formulation.areas.group_limits import GroupLimit, add_group_limits
from edam_core.formulation.dispatch.energy import Segments, add_energy
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.offers import Offers
from edam_core.formulation.ramping.rates import Way
from edam_core.formulation.resources.capacity import Headroom
from edam_core.formulation.resources.limits import ResourceState, add_resource_limits
from edam_core.solver.model.expression import Linear


@dataclass(frozen=True)
class ReliabilityEnergy:
    dispatch: ResourceDispatch
    state: ResourceState
    group_limits: list[GroupLimit]
    up: Linear
    down: Linear


def add_reliability_energy(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, offers: Offers
) -> ReliabilityEnergy:
    """`fleet` has each load firm at its forecast, and no virtual bids."""
    scheduled = dispatch.energy
    energy = add_energy(
        model, fleet, dispatch.commitment, Segments.unpriced(fleet), scheduled.curtailed
    )
    second = replace(dispatch, energy=energy)
    state = add_resource_limits(model, fleet, second)
    minutes = model.settings.reserves.reliability_minutes
    up, down = (
        model.variables(upper=np.minimum(offers.capacity[p].mw, state.rates.least(way, minutes)))
        for p, way in ((Product.RCU, Way.UP), (Product.RCD, Way.DOWN))
    )
    model.require(
        "reliability_energy",
        energy.injection.equals(scheduled.injection + up - down),
        where=~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS),
    )
    # With free bids, a resource could otherwise hold both at once.
    model.break_ties((up + down) * model.settings.penalties.tie_break * model.horizon.hours)
    return ReliabilityEnergy(second, state, add_group_limits(model, fleet, second), up, down)


def add_one_direction(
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
