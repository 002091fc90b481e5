"""Ramp capability shared among energy, services and imbalance reserve (DAME 3.10)."""

import numpy as np

from edam_core.arrays import Bools
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.capability import RampCapability
from edam_core.formulation.ramping.envelopes import unusable_ramp
from edam_core.formulation.ramping.terms import Ramping
from edam_core.formulation.windows import preceding
from edam_core.products import Way


def add_interval_ramps(
    model: MarketModel,
    fleet: Fleet,
    dispatch: ResourceDispatch,
    ramping: Ramping,
    capability: RampCapability,
) -> None:
    status, rates, minutes = dispatch.commitment, ramping.rates, model.horizon.minutes
    floor, plants = fleet.operating.floor, status.plants
    floor_before = preceding(floor, np.nan_to_num(fleet.initial_injection))
    last_before = preceding(ramping.last_mw, ramping.last_mw[:, :1])
    edges = {
        Way.UP: status.from_off * ramping.first_mw
        + plants.entering * rates.ample
        - status.stop * floor_before,
        Way.DOWN: status.to_off * last_before + plants.leaving * rates.ample - status.start * floor,
    }
    for way in Way:
        used = way * ramping.rise + ramping.reserved[way]
        allowed = capability(way, minutes) + edges[way] + ramping.slack[way]
        allowed -= unusable_ramp(model, fleet, dispatch, ramping, way)
        binds = ramping.known & rates.limited(way) & _can_bind(fleet, ramping, way)
        model.require(f"ramp_{way.name.lower()}", used <= allowed, where=binds)


def _can_bind(fleet: Fleet, ramping: Ramping, way: Way) -> Bools:
    """False for a unit that can cross its whole range, awards and all, in half an interval."""
    limits, initial = fleet.operating, np.nan_to_num(fleet.initial_injection)
    lowest, highest = (
        preceding(limit, np.where(fleet.initially_online, initial, limit[:, :1]))
        for limit in (limits.floor, limits.ceiling)
    )
    span = np.maximum(limits.ceiling, highest) - np.minimum(limits.floor, lowest)
    half_ramped = fleet.committable & np.isinf(ramping.stated_mw[way])
    minutes = np.where(half_ramped, 0.5, 1.0) * fleet.horizon.minutes
    return ramping.rates.banded | (ramping.rates.reach(way, limits.floor, minutes) < span)
