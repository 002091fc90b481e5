"""A case's resources as [resource, interval] arrays, or [resource, 1] for what never changes."""

from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.arrays import membership
from edam.audit.inputs import Axis, Inputs, load_forecast, operating_range, stated_limit
from edam.audit.inputs.places import placed_resources
from edam.audit.resources.rates import Rates
from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.groups import CUSTOM_TERMS, ONLINE, ONLINE_MEMBERS
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, PUMPS, START_TIERS, STORAGE
from edam_core.case.vocabulary import (
    COMMITTABLE_KINDS,
    TWO_WAY_KINDS,
    VIRTUAL_KINDS,
    Kind,
    Priority,
)
from edam_core.products import DAY_AHEAD_PRODUCTS
from edam_core.schema import Table


class Fleet:
    """Limits named `lower` and `upper` are on injection; `min_mw` and `max_mw` are as stated."""

    def __init__(self, case: Inputs) -> None:
        self.case, self.table = case, placed_resources(case)
        self.axis = Axis(self.table["resource"], case.horizon)
        self._kinds = np.array(self.table["kind"].to_list())[:, None]
        self.direction = self.column("direction")
        self.supplies = self.direction > 0
        self.physical = ~self.of_kind(*VIRTUAL_KINDS)
        self.storage, self.load = self.of_kind(Kind.STORAGE), self.of_kind(Kind.LOAD)
        self.two_way = self.of_kind(*TWO_WAY_KINDS)
        self.dispatchable: Bools = self.physical & ~self.load
        self.dispatchable_ids = self.axis.ids.filter(self.dispatchable[:, 0])
        self.forecast = load_forecast(case, self.axis)
        self.self_schedules = case.by_interval(SELF_SCHEDULES)
        self.self_schedule = self.axis.series(self.self_schedules, "mw")
        self.energy_bids = case.by_interval(ENERGY_BIDS)
        self.min_mw, self.max_mw = operating_range(case, self.axis)
        self.outage: Bools = (self.max_mw == 0) & ~self.two_way
        self.lower, self.upper = self.as_injection(self.min_mw, self.max_mw)
        self.regulating_lower, self.regulating_upper = self.as_injection(
            self._limit("regulating_min_mw", -np.inf), self._limit("regulating_max_mw", np.inf)
        )
        self.capacity_limit = np.where(
            self.supplies, self._limit("capacity_limit_mw", np.inf), np.inf
        )
        self.floor, self.ceiling = self._economic_limits()
        self.efficiency = self.column("efficiency", 1.0, STORAGE) * self.column(
            "efficiency", 1.0, PUMPS
        )
        # MWh taken from a store for each MWh given, and the part that each interval keeps.
        self.drain = 1 / self.column("discharge_efficiency", 1.0, STORAGE)
        self.retention = (1 - self.column("self_discharge", table=STORAGE)) ** case.horizon.hours
        self.initial_energy = self.direction * self.column("initial_mw")
        self.has_previous = self.where(pl.col("initial_mw").is_not_null()) | (
            case.horizon.elapsed_hours > 0
        )
        self.ramp_up = Rates.of(case, self.axis, "up")
        self.ramp_down = Rates.of(case, self.axis, "down", mirrored=True)
        # The way down to a stop, traced backward from the minimum.
        self.ramp_to_stop = Rates.of(case, self.axis, "down")

    def column(self, name: str, fill: float = 0.0, table: Table | None = None) -> Floats:
        frame = self.table if table is None else self.case[table]
        return self.axis.values(frame, name, fill)[:, None]

    def of_kind(self, *kinds: Kind) -> Bools:
        return np.isin(self._kinds, kinds)

    def where(self, condition: pl.Expr) -> Bools:
        chosen = self.table.select(condition.fill_null(False)).to_series()
        return np.asarray(chosen.to_numpy(), dtype=bool)[:, None]

    def listed_in(self, table: Table) -> Bools:
        return self.where(pl.col("resource").is_in(self.case[table]["resource"].implode()))

    def has_priority(self, priority: Priority) -> Bools:
        chosen = self.self_schedules.with_columns(mw=pl.col("priority") == priority.value)
        return self.axis.series(chosen, "mw") > 0

    def as_injection(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A range of MW in each resource's own direction, as a range of injection."""
        return np.where(self.supplies, low, -high), np.where(self.supplies, high, -low)

    @cached_property
    def capacity_bids(self) -> dict[str, pl.DataFrame]:
        bids = self.case.by_interval(CAPACITY_BIDS)
        return {product: bids.filter(product=product.value) for product in DAY_AHEAD_PRODUCTS}

    @cached_property
    def owners(self) -> Axis:
        """Each plant, and each resource that is not a configuration."""
        return Axis.of(self._owner_ids, self.case.horizon)

    @cached_property
    def owner(self) -> Ints:
        return self.owners.positions(self._owner_ids)

    def by_owner(self, values: Floats | Bools) -> Floats:
        return np.asarray(membership(self.owner, len(self.owners)) @ values.astype(float))

    def carried(self, energy: Floats, online: Bools) -> Floats:
        """Each plant's whole schedule, on the configuration that is `online`."""
        of_plant = self.by_owner(energy)[self.owner] * online
        return np.where(self.where(pl.col("plant").is_null()), energy, of_plant)

    def once_per_plant(self, values: Floats) -> Floats:
        """Each plant's largest value in its first configuration, and 0 in its others."""
        largest, result = np.zeros(self.owners.shape), np.zeros(self.axis.shape)
        np.maximum.at(largest, self.owner, values)
        result[np.unique(self.owner, return_index=True)[1]] = largest
        return result

    @cached_property
    def offered(self) -> Floats:
        """The most that each resource offers to inject."""
        return np.maximum(np.minimum(self.ceiling, self.upper), 0)

    @cached_property
    def staged(self) -> Bools:
        """Configurations, other than a plant's only one where the plant adds no rule to it."""

        def of_plant(column: str, fill: float) -> Floats:
            return self.owners.values(self.case[PLANTS], column, fill)[self.owner, None]

        timed = of_plant("min_up_hours", 0.0) + of_plant("min_down_hours", 0.0) > 0
        counted = np.isfinite(of_plant("max_daily_starts", np.inf))
        direct = (self.column(f"direct_{move}", 1.0, CONFIGURATIONS) for move in ("start", "stop"))
        several = np.bincount(self.owner)[self.owner, None] > 1
        return np.asarray(several | timed | counted | (sum(direct) < 2))

    @cached_property
    def switchable(self) -> Bools:
        """Whether being offline differs from being online at zero."""
        costs = ("min_load_cost", "start_cost", "min_up_hours", "min_down_hours")
        optional = ("max_daily_starts", "start_minutes")
        limits = ("startup_limit_mw", "shutdown_limit_mw")
        stated = pl.any_horizontal(pl.col(*costs) != 0, pl.col(*optional, *limits).is_not_null())
        counted = self.case[CUSTOM_TERMS].filter(quantity=ONLINE)
        return self.of_kind(*COMMITTABLE_KINDS) & (
            self.where(stated)
            | self.staged
            | (self._limit("min_mw", 0.0) > 0).any(axis=1, keepdims=True)
            | self.of_kind(Kind.PUMPED_HYDRO)
            | self.listed_in(START_TIERS)
            | self.listed_in(ONLINE_MEMBERS)
            | self.where(pl.col("resource").is_in(counted["resource"].implode()))
        )

    @cached_property
    def self_committed(self) -> Bools:
        asked: Bools = self.where(pl.col("must_run")) | (self.self_schedule > 0)
        return asked & np.logical_not(self.outage)

    @cached_property
    def initially_online(self) -> Bools:
        """Where its state is blank, a unit that must run from the start was running already."""
        state = pl.coalesce("initial_online", pl.col("initial_mw") > 0)
        stated = self.where(state)
        plant_idle = self.by_owner(stated)[self.owner] == 0
        presumed = self.where(state.is_null()) & self.self_committed[:, :1] & plant_idle
        return np.asarray(stated | presumed | ~self.switchable)

    @cached_property
    def _owner_ids(self) -> pl.Series:
        return self.table.select(pl.coalesce("plant", "resource").alias("plant")).to_series()

    def _limit(self, column: str, fill: float) -> Floats:
        return stated_limit(self.case, self.axis, column, fill)

    def _economic_limits(self) -> tuple[Floats, Floats]:
        """The range of injection that the self-schedule and the bid leave (LEL and UEL)."""
        tops = self.energy_bids.group_by("resource", "interval_start").agg(pl.col("to_mw").max())
        top = self.axis.series(tops, "to_mw", np.nan)
        bids, scheduled = np.isfinite(top), self.self_schedule
        unbid = np.where(self.two_way | (scheduled > 0), scheduled, self.min_mw)
        low = np.maximum(self.min_mw, np.where(bids & (scheduled <= 0), -np.inf, unbid))
        high = np.where(bids, np.minimum(top, self.max_mw), low)
        charging = self.two_way & (scheduled < 0)
        low = np.where(charging, np.minimum(low, scheduled), low)
        return self.as_injection(low, np.where(charging, scheduled, np.maximum(low, high)))
