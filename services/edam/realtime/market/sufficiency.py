"""The flexible ramp sufficiency test: can each area cover its own change and uncertainty?"""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.tables.resources import PUMPS
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet
from edam_core.formulation.dispatch.start_tiers import StartTiers
from edam_core.formulation.locations import group_totals
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.reserves.imbalance import imbalance_requirement
from edam_core.products import FLEXIBLE_RAMP, Product, Way

_ROUNDING_MW = 1e-6


@dataclass(frozen=True)
class RampTest:
    """[area, interval] MW in one direction, measured from just before the run."""

    capability: Floats
    change: Floats
    requirement: Floats

    @property
    def passed(self) -> Bools:
        """An area with no requirement is not tested."""
        covered = self.capability + _ROUNDING_MW >= self.change + self.requirement
        return np.asarray(covered | (self.requirement == 0))


def ramp_tests(
    fleet: Fleet, must: Bools, may: Bools, pumping: Bools, before: Floats, export_change: Floats
) -> dict[Product, RampTest]:
    """`before` is each resource's injection, and `export_change` is by area."""
    rates, economic, load = RampRates(fleet), fleet.economic, fleet.is_a(Kind.LOAD)
    minutes = np.cumsum(fleet.horizon.minutes)
    was_online = fleet.initially_online
    waiting = np.where(was_online | must, 0.0, StartTiers.of(fleet).slowest_minutes)
    start = np.where(was_online, before, economic.floor)
    pumped = pumping * fleet.detail(fleet.case[PUMPS], "pump_mw")

    def reached(way: Way, online: Bools, ramping: Floats) -> Floats:
        moved = start + way * np.where(rates.limited(way), rates.reach(way, start, ramping), np.inf)
        output = np.clip(moved, economic.floor, economic.ceiling)
        return np.asarray(np.where(online & ~fleet.on_outage, output, 0.0) - pumped)

    def by_area(mw: Floats) -> Floats:
        return group_totals(mw, fleet.area[:, None], len(fleet.areas))

    ends = {
        Way.UP: reached(Way.UP, may & (waiting <= minutes), (minutes - waiting).clip(0)),
        Way.DOWN: reached(Way.DOWN, must, minutes),
    }
    change = by_area((before - fleet.base) * load) + export_change
    return {
        product: RampTest(
            product.way * by_area((ends[product.way] - before) * ~load),
            product.way * change,
            imbalance_requirement(fleet, product),
        )
        for product in FLEXIBLE_RAMP
    }
