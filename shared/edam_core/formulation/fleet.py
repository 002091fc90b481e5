"""The resources of a case as arrays, with every limit stated as an injection."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.derived.views import placed_resources, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.bids import ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.groups import CUSTOM_TERMS, ONLINE, ONLINE_MEMBERS
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, PUMPS, START_TIERS
from edam_core.case.time.axes import Axis
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import COMMITTABLE_KINDS, TWO_WAY_KINDS, Kind, Priority
from edam_core.formulation.placeholders import PLACEHOLDER_MW, ample_mw


@dataclass(frozen=True)
class Range:
    """[resource, interval] bounds on injection."""

    floor: Floats
    ceiling: Floats

    @property
    def width(self) -> Floats:
        return self.ceiling - self.floor


class Fleet:
    """Arrays are [resource, interval], or [resource, 1] for what holds all day."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.horizon: Horizon = case.horizon
        self.table = _without_plain_plants(case, placed_resources(case))
        self.axis = Axis.of(self.table["resource"], case.horizon)
        self.ids = self.axis.ids
        self.areas = Axis.of(case[AREAS]["area"], case.horizon)
        self.area: Ints = self.areas.positions(self.table["area"])
        self.direction = self.column("direction")
        self._limits = resource_limits(case)
        self._self_schedules = case.by_interval(SELF_SCHEDULES)
        self._reached_mw = 0.0

    def column(self, name: str, blank: float = 0.0) -> Floats:
        return self.table[name].cast(pl.Float64).fill_null(blank).to_numpy()[:, None]

    def where(self, condition: pl.Expr) -> Bools:
        return self.table.select(condition.fill_null(False)).to_series().to_numpy()[:, None]

    def is_a(self, *kinds: Kind) -> Bools:
        return self.where(pl.col("kind").is_in(kinds))

    def listed_in(self, ids: pl.Series) -> Bools:
        return self.where(pl.col("resource").is_in(ids.implode()))

    def detail(self, table: pl.DataFrame, name: str, blank: float = 0.0) -> Floats:
        """A column of a table that has a row for some resources."""
        return self.axis.values(table, name, blank)[:, None]

    def limit(self, name: str, blank: float) -> Floats:
        return self.axis.series(self._limits, name, blank)

    def largest_of_plant(self, values: Floats) -> Floats:
        """The values, with each plant counted once: its other configurations get 0."""
        plant = pl.coalesce("plant", "resource")
        cells = self.axis.frame(value=values).join(
            self.table.select("resource", plant), on="resource", maintain_order="left"
        )
        rank = pl.col("value").rank("ordinal", descending=True).over("plant", "interval_start")
        return self.axis.series(cells.filter(rank == 1), "value")

    def total_of_plant(self, values: Floats) -> Floats:
        """The values, with each configuration given the sum over its plant."""
        names = self.table.select(pl.coalesce("plant", "resource")).to_series()
        plant = Axis.of(names, self.horizon).positions(names)
        totals = np.zeros_like(values)
        np.add.at(totals, plant, values)
        return totals[plant]

    def usable_mw(self, mw: Floats) -> Floats:
        """The MW, with any placeholder for "unlimited" cut to what the market could use."""
        unlimited = np.abs(mw) >= PLACEHOLDER_MW
        if not unlimited.any():
            return mw
        return np.where(unlimited, np.clip(mw, -self._ample_mw, self._ample_mw), mw)

    @cached_property
    def usable(self) -> "Fleet":
        """The fleet for rows in which a limit multiplies a binary."""
        switched = self.committable | self.is_a(*TWO_WAY_KINDS)
        low, high = (
            np.where(switched, self.usable_mw(mw * switched), mw)
            for mw in (np.minimum(self._min_mw, 0), self._max_mw)
        )
        low = np.where(low < 0, low, self._min_mw)
        if np.array_equal(low, self._min_mw) and np.array_equal(high, self._max_mw):
            return self
        cut = Fleet(self.case)
        cut._min_mw, cut._max_mw, cut.usable = low, np.maximum(low, high), cut
        return cut

    def reaching(self, mw: Floats) -> "Fleet":
        """The fleet of a pass that starts from schedules which cleared against other demand."""
        wider = copy(self)
        wider._reached_mw = float(np.abs(mw).max(initial=0))
        for derived in ("usable", "_ample_mw"):
            vars(wider).pop(derived, None)
        return wider

    @cached_property
    def operating(self) -> Range:
        """The lower and upper operating limits. Both are 0 on outage."""
        return self._as_injection(self._min_mw, self._max_mw)

    @cached_property
    def economic(self) -> Range:
        """The part of the operating range that is bid, and not self-scheduled."""
        scheduled, two_way = self._self_mw, self.is_a(*TWO_WAY_KINDS)
        unbid = np.isinf(self._bid_top)
        fixed = np.where(two_way | (scheduled > 0), scheduled, self._min_mw)
        low = np.where(unbid | (scheduled > 0), fixed, self._min_mw)
        high = np.where(scheduled < 0, scheduled, np.minimum(self._max_mw, self._bid_top))
        return self._as_injection(low, np.where(unbid, low, np.maximum(low, high)))

    @cached_property
    def base(self) -> Floats:
        """Injection when online with no bid segment taken."""
        economic = self.economic
        nearest_end = np.where(self.direction > 0, economic.floor, economic.ceiling)
        idle = np.clip(0.0, economic.floor, economic.ceiling)
        return np.where(self.is_a(*TWO_WAY_KINDS), idle, nearest_end)

    @cached_property
    def self_scheduled(self) -> Floats:
        """The part of `base` that a self-schedule adds: positive supply, negative demand."""
        least = np.where(self.is_a(*TWO_WAY_KINDS), 0.0, self._min_mw)
        return np.where(self._self_mw != 0, self.direction * (self._self_mw - least), 0.0)

    @cached_property
    def forced(self) -> Floats:
        """The part of `base` that is left once a self-schedule is curtailed."""
        return self.base - self.self_scheduled

    def has_priority(self, priority: Priority) -> Bools:
        rows = self._self_schedules.with_columns(pl.col("priority") == priority.value)
        return self.axis.series(rows, "priority") > 0

    @cached_property
    def committable(self) -> Bools:
        """Whether being offline differs in any way from being online at zero output."""
        costly = (pl.col("min_load_cost") != 0) | (pl.col("start_cost") > 0)
        timed = (pl.col("min_up_hours") > 0) | (pl.col("min_down_hours") > 0)
        given = pl.col(
            "plant", "start_minutes", "max_daily_starts", "startup_limit_mw", "shutdown_limit_mw"
        ).is_not_null()
        tables = [self.case[table] for table in (START_TIERS, PUMPS, ONLINE_MEMBERS)]
        tables.append(self.case[CUSTOM_TERMS].filter(quantity=ONLINE))
        listed = self.listed_in(pl.concat([table["resource"] for table in tables]))
        has_minimum = (self.limit("min_mw", 0.0) != 0).any(axis=1, keepdims=True)
        lumpy: Bools = self.where(costly | timed | pl.any_horizontal(given)) | listed | has_minimum
        return self.is_a(*COMMITTABLE_KINDS) & lumpy

    @cached_property
    def on_outage(self) -> Bools:
        return np.asarray(self.committable & (self.limit("max_mw", np.inf) == 0))

    @cached_property
    def self_committed(self) -> Bools:
        wanted: Bools = self.where(pl.col("must_run")) | (self._self_mw > 0)
        return wanted & ~self.on_outage

    @cached_property
    def initially_online(self) -> Bools:
        stated = self.where(pl.col("initial_online").fill_null(pl.col("initial_mw") > 0))
        return stated | ~self.committable

    @cached_property
    def initial_injection(self) -> Floats:
        """NaN where it is not known, which leaves the first interval free."""
        return np.where(
            self.initially_online, self.direction * self.column("initial_mw", np.nan), 0
        )

    @cached_property
    def _ample_mw(self) -> float:
        return ample_mw(self.case) + self._reached_mw

    @cached_property
    def _bid_top(self) -> Floats:
        bids = self.case.by_interval(ENERGY_BIDS)
        tops = bids.group_by("resource", "interval_start").agg(pl.col("to_mw").max())
        return self.axis.series(tops, "to_mw", -np.inf)

    @cached_property
    def _max_mw(self) -> Floats:
        scheduled = self.axis.series(self._self_schedules, "mw")
        offered = np.maximum(np.maximum(self._bid_top, scheduled), self.limit("min_mw", 0.0))
        stated = self.limit("max_mw", np.inf)
        return np.where(np.isfinite(stated), stated, offered)

    @cached_property
    def _min_mw(self) -> Floats:
        return np.minimum(self.limit("min_mw", 0.0), self._max_mw)

    @cached_property
    def _self_mw(self) -> Floats:
        scheduled = self.axis.series(self._self_schedules, "mw")
        return np.where(scheduled != 0, np.clip(scheduled, self._min_mw, self._max_mw), 0.0)

    def _as_injection(self, low: Floats, high: Floats) -> Range:
        supply = self.direction > 0
        return Range(np.where(supply, low, -high), np.where(supply, high, -low))


def _without_plain_plants(case: Case, resources: pl.DataFrame) -> pl.DataFrame:
    """A plant with one configuration and no rules of its own is just that unit."""
    if case[PLANTS].is_empty():
        return resources
    plain = (
        case[CONFIGURATIONS]
        .join(case[PLANTS], on="plant")
        .filter(
            pl.col("plant").is_unique() & pl.col("direct_start") & pl.col("direct_stop"),
            pl.col("max_daily_starts").is_null(),
            min_up_hours=0,
            min_down_hours=0,
        )
    )
    staged = ~pl.col("resource").is_in(plain["resource"].implode())
    return resources.with_columns(pl.when(staged).then("plant"))
