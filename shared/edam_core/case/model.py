"""A market case in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Annotated, Any

import polars as pl
from pydantic import Field

from edam_core.case.costs import Costs
from edam_core.case.parsing.dialect import UNSTATED, Dialect
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import typed_frame
from edam_core.case.settings import Section, Settings
from edam_core.case.tables import CASE_TABLES, costs
from edam_core.case.tables.accounts import COORDINATORS
from edam_core.case.tables.areas import AREAS, GHG_AREAS
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import CONFIGURATIONS, RESOURCES
from edam_core.case.time.horizon import Horizon
from edam_core.schema import Table

FORMAT_VERSION = 1


class Header(Section):
    """The content of `case.toml`."""

    format_version: int = FORMAT_VERSION
    """Version of the case format."""
    name: str = ""
    """A title for reports."""
    trading_date: date
    """The first interval starts at this day's local midnight."""
    time_zone: str = "America/Los_Angeles"
    """An IANA time zone."""
    interval_minutes: Annotated[int, Field(ge=1, le=60)] = 60
    """Length of each interval."""
    intervals: Annotated[int, Field(ge=1)] | None = None
    """Number of intervals. Unset: the whole trading day."""
    files: Dialect = UNSTATED
    settings: Settings = Settings()


@dataclass(frozen=True)
class Case:
    """One trading day's inputs. `tables` holds those that were given, with declared types."""

    header: Header
    tables: Mapping[str, pl.DataFrame] = field(repr=False)
    # Set only on a case that a pass derives for intervals other than the header's.
    own_horizon: Horizon | None = None

    @classmethod
    def of(cls, header: Header, tables: Mapping[str, pl.DataFrame]) -> "Case":
        """Read each frame as a file would be read, and fill in defaults. This does not validate.

        So a time with no zone is local, and a value that fits no reading raises InputError.
        """

        def clock() -> Clock:
            return Clock.of(cls(header, {}).horizon)

        given = ((name, frame) for name, frame in tables.items() if frame.height)
        return cls(header, {n: typed_frame(CASE_TABLES[n], frame, clock) for n, frame in given})

    @property
    def settings(self) -> Settings:
        return self.header.settings

    @cached_property
    def horizon(self) -> Horizon:
        header = self.header
        return self.own_horizon or Horizon.of_day(
            header.trading_date, header.time_zone, header.interval_minutes, header.intervals
        )

    def with_settings(self, changes: dict[str, Any]) -> "Case":
        settings = self.settings.changed(changes)
        return replace(self, header=self.header.model_copy(update={"settings": settings}))

    def with_tables(self, **tables: pl.DataFrame) -> "Case":
        kept = {name: frame for name, frame in self.tables.items() if name not in tables}
        return replace(self, tables=kept | dict(Case.of(self.header, tables).tables))

    def __getitem__(self, table: Table) -> pl.DataFrame:
        """The table, with what the case leaves implied filled in. Empty if the case has none."""
        return self._completed[table.name]

    @cached_property
    def as_bid(self) -> "Case":
        """The case with bids in place of its costs, for a pass that will change them."""
        if costs.RESOURCE_COSTS.name not in self.tables:
            return self
        bids = Costs(self.tables, self.horizon).bids(self.settings)
        return self.with_tables(**bids, **{table.name: table.empty() for table in costs.TABLES})

    def by_interval(self, table: Table) -> pl.DataFrame:
        """A timed table with its all-day rows repeated, and the `interval` position added."""
        if table.name not in self._by_interval:
            self._by_interval[table.name] = self._repeated(table)
        return self._by_interval[table.name]

    @cached_property
    def _by_interval(self) -> dict[str, pl.DataFrame]:
        return {}

    def _repeated(self, table: Table) -> pl.DataFrame:
        rows = self[table]
        if rows.is_empty():
            return rows.hstack([pl.Series("interval", dtype=pl.Int64)])
        intervals = self.horizon.frame.drop("hours")
        all_day = pl.col("interval_start").is_null()
        dated = rows.filter(~all_day).join(intervals, on="interval_start")
        repeated = (
            rows.filter(all_day)
            .drop("interval_start")
            .join(intervals, how="cross")
            .join(dated, on=[*table.key, "interval"], how="anti", nulls_equal=True)
        )
        order = [*table.key, "interval", *([table.steps] if table.steps else [])]
        return pl.concat([dated, repeated.select(dated.columns)]).sort(order)

    @cached_property
    def _completed(self) -> dict[str, pl.DataFrame]:
        given = {**self.tables, **self.as_bid.tables}
        tables = {name: given.get(name, t.empty()) for name, t in CASE_TABLES.items()}
        plants = tables[CONFIGURATIONS.name]
        owner = pl.col("resource").replace(plants["resource"], plants["plant"])
        tables[RESOURCES.name] = tables[RESOURCES.name].with_columns(
            pl.col("coordinator").fill_null(owner)
        )
        for implied, source in ((AREAS, BUSES), (GHG_AREAS, BUSES), (COORDINATORS, RESOURCES)):
            if implied.name not in self.tables:
                ids = tables[source.name].select(implied.key).drop_nulls()
                tables[implied.name] = implied.conform(ids.unique(maintain_order=True))
        if COORDINATORS.name in self.tables and RESOURCES.name in self.tables:
            listed, blank = tables[COORDINATORS.name], self.tables[RESOURCES.name]["coordinator"]
            own = tables[RESOURCES.name].filter(blank.is_null()).select(COORDINATORS.key)
            own = own.unique(maintain_order=True).filter(
                ~pl.col("coordinator").is_in(listed["coordinator"].implode())
            )
            tables[COORDINATORS.name] = pl.concat([listed, COORDINATORS.conform(own)])
        if not tables[AREAS.name]["member"].all():
            tables[GHG_BIDS.name] = _attributable(tables)
        return tables


def _attributable(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """The GHG bids that count: a non-member's only for a GHG area that it overlaps."""
    buses = tables[BUSES.name].select("bus", "area", "ghg_area")
    points = tables[AGGREGATION_POINTS.name].select("node", "bus")
    nodes = pl.concat([buses.select(node="bus", bus="bus"), points]).join(buses, on="bus")
    barred = (
        tables[AREAS.name]
        .filter(~pl.col("member"))
        .join(tables[GHG_AREAS.name], how="cross")
        .join(buses, on=["area", "ghg_area"], how="anti")
        .join(nodes.select("node", "area").unique(), on="area")
        .join(tables[RESOURCES.name].select("resource", "node"), on="node")
    )
    return tables[GHG_BIDS.name].join(barred, on=GHG_BIDS.key, how="anti", maintain_order="left")
