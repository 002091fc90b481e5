"""What carries from one run to the next, and the case of the next run."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from edam.realtime.market.plan import Plan, custom_sums
from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.groups import CUSTOM_LIMITS, IS_DAILY
from edam_core.case.tables.resources import PUMPS, RESOURCES, STORAGE
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet


@dataclass(frozen=True)
class State:
    """Each resource just before `interval`, as [resource, 1] arrays."""

    interval: int
    online: Bools
    hours: Floats
    injection: Floats  # NaN where the case does not give the first
    charge: Floats
    starts: Floats
    energy_mwh: Floats
    # By row of `custom_limits`: its sum so far, times hours.
    custom: Floats

    @classmethod
    def initial(cls, fleet: Fleet) -> "State":
        nothing = np.zeros((len(fleet.axis), 1))
        return cls(
            interval=0,
            online=fleet.initially_online,
            hours=fleet.column("initial_hours", np.inf),
            injection=fleet.initial_injection,
            charge=fleet.detail(fleet.case[STORAGE], "initial_charge_mwh"),
            starts=nothing,
            energy_mwh=nothing,
            custom=np.zeros((fleet.case[CUSTOM_LIMITS].height, 1)),
        )

    def after(self, fleet: Fleet, binding: pl.DataFrame) -> "State":
        """`binding` has the schedules of `interval`, and `fleet` is the whole day's."""
        online = fleet.detail(binding, "online") > 0
        injection = fleet.detail(binding, "energy_mw") - fleet.detail(binding, "balance_share_mw")
        hours = fleet.horizon.hours[self.interval]
        return State(
            interval=self.interval + 1,
            online=online,
            hours=np.where(online == self.online, self.hours, 0.0) + hours,
            injection=injection,
            charge=fleet.detail(binding, "charge_mwh"),
            starts=self.starts + (online & ~self.online),
            energy_mwh=self.energy_mwh + _from_store(fleet, injection) * hours,
            custom=self.custom
            + custom_sums(fleet.case, fleet.axis, binding)[:, [self.interval]] * hours,
        )


def window_case(fleet: Fleet, plan: Plan, state: State, window: slice) -> Case:
    """The day's case over the intervals of one run, starting from the state."""
    case, day = fleet.case, fleet.horizon
    horizon = Horizon(day.starts[window.start], day.lengths_minutes[window], day.time_zone)
    # What the day-ahead plan needs of each daily limit after this run is kept for it.
    later = np.arange(len(day)) >= window.stop
    spent = state.energy_mwh + (_from_store(fleet, plan.energy) @ (day.hours * later))[:, None]
    starting = plan.online & ~np.hstack([fleet.initially_online, plan.online[:, :-1]])
    starts = state.starts + starting[:, later].sum(axis=1, keepdims=True)
    output = np.where(state.online, state.injection * fleet.direction, 0.0)
    resources = case[RESOURCES].with_columns(
        pl.col("min_daily_mwh", "max_daily_mwh") - _series(spent),
        max_daily_starts=(pl.col("max_daily_starts") - _series(starts)).clip(0),
        initial_mw=_series(np.where(fleet.is_a(Kind.LOAD), np.nan, output)),
        initial_online=_series(state.online),
        initial_hours=_series(np.where(np.isinf(state.hours), np.nan, state.hours)),
    )
    storage = case[STORAGE].with_columns(
        pl.when(not later.any()).then(pl.col("final_charge_mwh", "max_final_charge_mwh")),
        initial_charge_mwh=_series(state.charge[fleet.axis.positions(case[STORAGE]["resource"])]),
    )
    taken = _series(state.custom + (plan.custom @ (day.hours * later))[:, None])
    custom = case[CUSTOM_LIMITS].with_columns(pl.col("minimum", "maximum") - IS_DAILY * taken)
    return replace(case, own_horizon=horizon).with_tables(
        resources=resources, storage=storage, custom_limits=custom
    )


def _from_store(fleet: Fleet, injection: Floats) -> Floats:
    """MW that count toward a daily energy limit: what is pumped counts at its efficiency."""
    efficiency = fleet.detail(fleet.case[PUMPS], "efficiency", 1.0)
    return np.where(injection < 0, efficiency, 1.0) * injection * fleet.direction


def _series(column: Floats | Bools) -> pl.Series:
    return pl.Series(column[:, 0], nan_to_null=True)
