"""Upward capacity from a unit that is offline but can start in time (DAME 3.10)."""

import numpy as np

from edam_core.arrays import Floats
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.rates import RampRates
from edam_core.products import Way
from edam_core.solver.model import Linear, total


def add_standby(
    model: MarketModel,
    fleet: Fleet,
    rates: RampRates,
    dispatch: ResourceDispatch,
    minutes: float,
    offered: Floats,
) -> Linear:
    """It shares the unit's reach with the reserves that are held from offline."""
    status = dispatch.commitment
    start_minutes = status.tiers.slowest_minutes
    able = (start_minutes <= minutes) & (status.plants.of_resource[:, None] < 0) & fleet.committable
    most = np.minimum(offered, fleet.economic.ceiling) * (able & ~fleet.on_outage)
    standby = model.variables(upper=most)
    ramping = np.where(able, minutes - np.minimum(start_minutes, minutes), 0.0)
    reach = fleet.operating.floor + rates.from_floor(Way.UP, ramping)
    idle = 1 - status.online - status.pumping
    held = total(standby, *dispatch.awards.offline.values())
    model.require("standby", held <= idle * np.minimum(reach, fleet.operating.ceiling), most > 0)
    return standby
