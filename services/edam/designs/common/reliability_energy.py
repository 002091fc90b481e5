"""Reliability energy: a second schedule under the same commitment and awards (DAME 3.3)."""

from dataclasses import dataclass, replace

import numpy as np

from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind
from edam_core.formulation import Fleet, MarketModel, Offers
from edam_core.formulation.areas.group_limits import GroupLimit, add_group_limits
from edam_core.formulation.dispatch import ResourceDispatch, Segments
from edam_core.formulation.resources.limits import ResourceState, add_resource_limits
from edam_core.formulation.resources.schedules import add_energy
from edam_core.products import RELIABILITY_CAPACITY
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class ReliabilityEnergy:
    fleet: Fleet
    dispatch: ResourceDispatch
    state: ResourceState
    group_limits: list[GroupLimit]
    up: Linear
    down: Linear

    def cost(self, offers: Offers) -> Linear:
        rcu, rcd = (offers.capacity[product].price for product in RELIABILITY_CAPACITY)
        return (self.up * rcu + self.down * rcd) * self.fleet.horizon.hours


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
    up, down = (
        model.variables(
            upper=np.minimum(
                offers.capacity[p].mw, state.rates.least(p.way, model.settings.of(p.terms.minutes))
            )
        )
        for p in RELIABILITY_CAPACITY
    )
    model.require(
        "reliability_energy",
        energy.injection.equals(scheduled.injection + up - down),
        where=~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS),
    )
    # With free bids, a resource could otherwise hold both at once.
    model.break_ties((up + down) * model.settings.penalties.tie_break * model.horizon.hours)
    return ReliabilityEnergy(fleet, second, state, add_group_limits(model, fleet, second), up, down)
