"""Reliability capacity: the way from the IFM's schedules to the demand forecast (EDAM 6)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.formulation import Fleet, MarketModel, Offers
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.rates import RampRates
from edam_core.products import Product, Way
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class ReliabilityCapacity:
    up: Linear
    down: Linear
    cost: Linear


def add_reliability_capacity(
    model: MarketModel,
    fleet: Fleet,
    rates: RampRates,
    dispatch: ResourceDispatch,
    offers: Offers,
    schedule: Floats,
    was_online: Floats,
    one_of: Bools,
) -> ReliabilityCapacity:
    """Reliability energy is `schedule` plus RCU less RCD. A started unit's RCU has its minimum.

    A plant takes its schedule into whichever configuration it chooses from `one_of`.
    """
    carried = fleet.total_of_plant(schedule) * one_of
    held = schedule * ~one_of + dispatch.commitment.online * carried
    minutes, floor = model.settings.reserves.reliability_minutes, fleet.operating.floor
    start = np.where(was_online > 0, schedule, np.where(one_of, np.maximum(floor, carried), floor))
    rcu, rcd = offers.capacity[Product.RCU], offers.capacity[Product.RCD]
    reach_up = rates.reach(Way.UP, start, minutes) + (start - carried) * (was_online == 0)
    up = model.variables(upper=np.minimum(rcu.mw, reach_up))
    down = model.variables(upper=np.minimum(rcd.mw, rates.reach(Way.DOWN, start, minutes)))
    model.require("reliability_energy", dispatch.energy.injection.equals(held + up - down))
    # With free bids, a resource could otherwise hold both at once.
    model.break_ties((up + down) * model.settings.penalties.tie_break * model.horizon.hours)
    return ReliabilityCapacity(up, down, (up * rcu.price + down * rcd.price) * model.horizon.hours)
