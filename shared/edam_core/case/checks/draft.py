"""A case that is not yet known to be valid, as the checks see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import polars as pl

from edam_core.case.checks.kinds import COMMITTABLE
from edam_core.case.costs import Costs
from edam_core.case.model import Case, Header
from edam_core.case.source import ROW, numbered
from edam_core.case.tables.bids import ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.bids import TABLES as BID_TABLES
from edam_core.case.tables.costs import RESOURCE_COSTS
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import (
    CONFIGURATIONS,
    LIMIT_COLUMNS,
    RESOURCE_LIMITS,
    RESOURCES,
)
from edam_core.schema import Table

ON_OUTAGE = COMMITTABLE.includes & pl.col("max_mw").eq_missing(0)


@dataclass(frozen=True)
class Draft:
    """Each frame has `row`. Keys are unique, but any cell may be blank and any id unknown."""

    header: Header
    frames: Mapping[str, pl.DataFrame]

    @classmethod
    def of(cls, case: Case) -> "Draft":
        return cls(case.header, {name: numbered(frame) for name, frame in case.tables.items()})

    def as_bid(self) -> "Draft":
        """With the bids that follow from costs. Their `row` is minus that in `resource_costs`."""
        if not self.has(RESOURCE_COSTS):
            return self
        costs = self[RESOURCE_COSTS]
        origin = pl.col("resource").replace_strict(costs["resource"], -costs[ROW], default=None)
        frames = {table.name: self[table] for table in (*BID_TABLES, RESOURCES)} | dict(self.frames)
        bids = Costs(frames, Case(self.header, {}).horizon).bids(self.header.settings)
        filled = {name: b.with_columns(pl.col(ROW).fill_null(origin)) for name, b in bids.items()}
        return Draft(self.header, {**self.frames, **filled})

    def has(self, *tables: Table) -> bool:
        """Whether the case gives any of the tables."""
        return any(table.name in self.frames for table in tables)

    def __getitem__(self, table: Table) -> pl.DataFrame:
        return self.frames[table.name] if self.has(table) else _no_rows(table)

    def by_interval(self, table: Table, rows: pl.DataFrame | None = None) -> pl.DataFrame:
        """As `Case.by_interval`, of the table or of some of its rows."""
        rows = self[table] if rows is None else rows
        if rows.is_empty():
            return rows.with_columns(interval=pl.lit(None, pl.Int64))
        return Case(self.header, {table.name: rows}).by_interval(table)

    def with_resource(self, table: Table, *columns: str, by: str = "resource") -> pl.DataFrame:
        """The table's rows about known resources, each with its `kind` and other columns."""
        about = self.resources.select(pl.col("resource").alias(by), "kind", *columns)
        return self[table].join(about, on=by, maintain_order="left")

    @cached_property
    def node_buses(self) -> pl.DataFrame:
        """`node, area, ghg_area` for each bus of each node."""
        buses = self[BUSES].select(node="bus", area="area", ghg_area="ghg_area")
        if not self.has(AGGREGATION_POINTS):
            return buses
        points = self[AGGREGATION_POINTS].select("node", "bus")
        placed = points.join(buses, left_on="bus", right_on="node", maintain_order="left")
        return pl.concat([buses, placed.drop("bus")])

    @cached_property
    def resources(self) -> pl.DataFrame:
        """`resources` with `area`, `plant` and `owner`, its stated or implied coordinator."""
        areas = self.node_buses.unique("node", keep="first").select("node", "area")
        plants = self[CONFIGURATIONS].select("resource", "plant")
        return (
            self[RESOURCES]
            .join(areas, on="node", how="left", maintain_order="left")
            .join(plants, on="resource", how="left", maintain_order="left")
            .with_columns(owner=pl.coalesce("coordinator", "plant", "resource"))
        )

    @cached_property
    def intervals(self) -> pl.DataFrame:
        """`interval, interval_start, hours`, `elapsed_hours` and `day`."""
        horizon = Case(self.header, {}).horizon
        return horizon.frame.with_columns(elapsed_hours=horizon.elapsed_hours, day=horizon.day)

    @cached_property
    def day(self) -> pl.DataFrame:
        """Each resource in each interval, with the limits, self-schedule and bid then in force."""
        keys = ["resource", "interval"]
        limits = self.by_interval(RESOURCE_LIMITS).select(*keys, *LIMIT_COLUMNS)
        schedules = self.by_interval(SELF_SCHEDULES).select(*keys, self_mw="mw", self_row=ROW)
        last = pl.col("to_mw") == pl.col("to_mw").max().over("resource", "interval_start")
        tops = self.by_interval(ENERGY_BIDS, self[ENERGY_BIDS].filter(last))
        bids = tops.select(*keys, top_mw="to_mw", bid_row=ROW)
        day = self.resources.lazy().join(
            self.intervals.lazy(), how="cross", maintain_order="left_right"
        )
        for part in (limits, schedules, bids):
            day = day.join(part.lazy(), on=keys, how="left", maintain_order="left")
        in_force = (pl.coalesce(f"{name}_right", name).alias(name) for name in LIMIT_COLUMNS)
        return day.with_columns(in_force).drop(f"{name}_right" for name in LIMIT_COLUMNS).collect()


@cache
def _no_rows(table: Table) -> pl.DataFrame:
    return numbered(table.empty())


def at(frame: pl.DataFrame, rows: str) -> pl.DataFrame:
    """The frame with its faults pointed at another table, whose rows are in the column `rows`."""
    return frame.with_columns(pl.col(rows).alias(ROW)).drop_nulls(ROW)
