"""Which units a run must keep on or off, and how they get down to a stop in time."""

from typing import NamedTuple

import numpy as np
import polars as pl

from edam.realtime.state import State
from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.resources import RESOURCE_LIMITS
from edam_core.formulation import Fleet
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.windows import ROUNDING
from edam_core.products import Way


class Commitments(NamedTuple):
    """[resource, interval] over the whole day: where a unit must be online, and where it may."""

    must: Bools
    may: Bools
    # Configurations of which their plant must be in one.
    one_of: Bools

    @classmethod
    def short_start(
        cls, fleet: Fleet, planned: Bools, chosen: Bools, state: State
    ) -> "Commitments":
        """The FMM's: it keeps the plan, and can add the `chosen` units to it."""
        horizon, now = fleet.horizon, state.interval
        later = np.arange(len(horizon)) >= now
        next_start = np.where(planned & later, horizon.elapsed_hours, np.inf).min(
            axis=1, keepdims=True
        )
        down_hours = np.maximum(fleet.column("min_down_hours"), fleet.column("start_minutes") / 60)
        # A unit that stopped now could not be back for a planned start past this run's end.
        needed = (
            state.online
            & chosen
            & (next_start - horizon.elapsed_hours[now] < down_hours - ROUNDING)
        )
        must = planned | (needed & later & (horizon.elapsed_hours < next_start) & ~fleet.on_outage)
        return cls(must, must | chosen, np.zeros_like(must))

    def most_output(self, fleet: Fleet, rates: RampRates, interval: int) -> Floats:
        """[resource, 1]: the most from which a unit can ramp down to its next certain stop."""
        horizon = fleet.horizon
        stops = ~self.may & ~fleet.on_outage & (np.arange(len(horizon)) > interval)
        first = stops.argmax(axis=1, keepdims=True)
        stated = fleet.column("shutdown_limit_mw", np.inf)
        length = horizon.minutes[0]
        before_last = (first - interval - 1).clip(0) * length
        floor = np.take_along_axis(fleet.operating.floor, (first - 1).clip(0), axis=1)
        last = floor + _back(rates, floor, np.where(np.isinf(stated), length / 2, length))
        last = np.minimum(last, np.maximum(stated, floor))
        most = last + _back(rates, last, before_last)
        return np.where(stops.any(axis=1, keepdims=True), most, np.inf)

    def with_forced_stops(self, fleet: Fleet, rates: RampRates, state: State, case: Case) -> Case:
        """Take out, at its stop, a unit too high to ramp down to it; its ramp then is relaxed."""
        now, intervals = state.interval, len(case.horizon)
        too_high = state.injection > self.most_output(fleet, rates, now - 1) + 1e-7
        off = ~self.may[:, now : now + intervals] & too_high & state.online
        stuck = np.flatnonzero(off.any(axis=1))
        if not len(stuck):
            return case
        stops = pl.DataFrame(
            {
                "resource": fleet.ids[stuck],
                "interval_start": case.horizon.starts[off[stuck].argmax(axis=1)],
                "max_mw": 0.0,
            }
        )
        others = case[RESOURCE_LIMITS].join(stops, on=["resource", "interval_start"], how="anti")
        return case.with_tables(resource_limits=pl.concat([others, stops], how="diagonal"))


def _back(rates: RampRates, end_mw: Floats, minutes: Floats) -> Floats:
    """The MW of a move down that takes this long and ends at `end_mw`."""
    rate = np.nan_to_num(rates.flat[Way.DOWN], posinf=0.0)
    moved = np.where(rates.limited(Way.DOWN), rate * minutes, np.inf)
    for unit, bands in rates.bands.items():
        moved[unit] = np.abs(bands.reach(Way.DOWN, end_mw[unit], -minutes[unit]))
    return moved
