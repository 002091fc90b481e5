"""Minimum up and down times and daily starts, for units and for whole plants."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.time.horizon import Horizon
from edam_core.formulation import MarketModel
from edam_core.formulation.windows import ROUNDING, daily_sum, day_ends, trailing_sum
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class Status:
    """The three binaries. `stop` is 1 in the first interval offline."""

    online: Linear
    start: Linear
    stop: Linear


@dataclass(frozen=True)
class RunTimes:
    min_up_hours: Floats
    min_down_hours: Floats
    max_daily_starts: Floats
    initially_online: Bools
    initial_hours: Floats
    on_outage: Bools

    def held_online(self, horizon: Horizon) -> Bools:
        """Where the minimum up time of a start before the horizon still runs."""
        uninterrupted = ~np.logical_or.accumulate(self.on_outage, axis=1)
        return self.initially_online & uninterrupted & self._within(self.min_up_hours, horizon)

    def held_offline(self, horizon: Horizon) -> Bools:
        return ~self.initially_online & self._within(self.min_down_hours, horizon)

    def recent_starts(self, start: Linear, horizon: Horizon) -> Linear:
        """The starts whose minimum up time still runs. An outage ends it for all before it."""
        spell = np.cumsum(self.on_outage.astype(np.int64), axis=1)
        return trailing_sum(start, horizon, self.min_up_hours, spell)

    def _within(self, hours: Floats, horizon: Horizon) -> Bools:
        return self.initial_hours + horizon.elapsed_hours < hours - ROUNDING


def add_run_times(model: MarketModel, status: Status, times: RunTimes) -> None:
    horizon = model.horizon
    recent_starts = times.recent_starts(status.start, horizon)
    recent_stops = trailing_sum(status.stop, horizon, times.min_down_hours)
    model.require("min_up", recent_starts + times.held_online(horizon) <= status.online)
    model.require("min_down", recent_stops + times.held_offline(horizon) <= 1 - status.online)
    model.require(
        "daily_starts",
        daily_sum(status.start, horizon) <= times.max_daily_starts,
        where=day_ends(horizon),
    )
