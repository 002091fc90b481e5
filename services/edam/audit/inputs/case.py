"""A case's tables, with what they leave implied worked out again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from edam.audit.inputs.costs import with_own_bids
from edam.audit.inputs.horizon import START, Horizon
from edam_core.case.model import Case, Header
from edam_core.case.settings import Settings
from edam_core.case.tables import CASE_TABLES
from edam_core.case.tables.accounts import COORDINATORS
from edam_core.case.tables.areas import AREAS, GHG_AREAS
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import CONFIGURATIONS, RESOURCES
from edam_core.schema import Table


@dataclass(frozen=True)
class Inputs:
    header: Header
    # Only those that were given, and have rows.
    tables: Mapping[str, pl.DataFrame]
    horizon: Horizon

    @classmethod
    def of(cls, case: Case) -> "Inputs":
        """From the header and the tables alone, with bids in place of any costs."""
        header = case.header
        date, step = header.trading_date, header.interval_minutes
        midnight = datetime(date.year, date.month, date.day, tzinfo=ZoneInfo(header.time_zone))
        seconds = (midnight + timedelta(days=1)).timestamp() - midnight.timestamp()
        count = header.intervals or int(seconds // (60 * step))
        start = midnight.astimezone(ZoneInfo("UTC"))
        horizon = Horizon(start, (step,) * count, header.time_zone)
        tables = with_own_bids(case.tables, horizon, header.settings)
        return _without_barred_adders(cls(header, tables, horizon))

    @property
    def settings(self) -> Settings:
        return self.header.settings

    def __getitem__(self, table: Table) -> pl.DataFrame:
        return self._implied[table.name] if table.name in self._implied else self._given(table)

    def by_interval(self, table: Table) -> pl.DataFrame:
        """The rows in force in each `interval`: its own, or else those that name no interval."""
        if table.name not in self._in_force:
            self._in_force[table.name] = _in_force(table, self[table], self.horizon)
        return self._in_force[table.name]

    def with_tables(self, **tables: pl.DataFrame) -> "Inputs":
        changed = {
            name: CASE_TABLES[name].conform(rows) for name, rows in tables.items() if rows.height
        }
        unchanged = {name: self.tables[name] for name in self.tables.keys() - tables.keys()}
        return replace(self, tables=unchanged | changed)

    def with_settings(self, changes: dict[str, Any]) -> "Inputs":
        update = {"settings": self.settings.changed(changes)}
        return replace(self, header=self.header.model_copy(update=update))

    def during(self, horizon: Horizon) -> "Inputs":
        """The same rows, read for other intervals."""
        return replace(self, horizon=horizon)

    def on(self, horizon: Horizon) -> "Inputs":
        """Each of the horizon's intervals with the rows of the one in which it starts."""
        timed = (name for name in self.tables if CASE_TABLES[name].timed)
        spread = {name: self.horizon.spread(self.tables[name], horizon) for name in timed}
        return Inputs(self.header, {**self.tables, **spread}, horizon)

    def _given(self, table: Table) -> pl.DataFrame:
        return self.tables[table.name] if table.name in self.tables else table.empty()

    @cached_property
    def _in_force(self) -> dict[str, pl.DataFrame]:
        return {}

    @cached_property
    def _implied(self) -> dict[str, pl.DataFrame]:
        """A resource with no coordinator is its own, and buses name areas that have no table."""
        plants = self._given(CONFIGURATIONS).select("resource", "plant")
        resources = (
            self._given(RESOURCES)
            .join(plants, on="resource", how="left", maintain_order="left")
            .with_columns(coordinator=pl.coalesce("coordinator", "plant", "resource"))
            .drop("plant")
        )
        implied, buses = {RESOURCES.name: resources}, self._given(BUSES)
        for table, naming in ((AREAS, buses), (GHG_AREAS, buses), (COORDINATORS, resources)):
            named = table.conform(naming.select(table.key).drop_nulls())
            rows = pl.concat([self._given(table), named])
            implied[table.name] = rows.unique(table.key, keep="first", maintain_order=True)
        return implied


def _without_barred_adders(case: Inputs) -> Inputs:
    """A non-member's resources can be attributed only to a GHG area that it overlaps."""
    outsiders = set(case[AREAS].filter(~pl.col("member"))["area"])
    if not outsiders:
        return case
    overlaps = set(case[BUSES].select("area", "ghg_area").iter_rows())
    area = dict(case[BUSES].select("bus", "area").iter_rows())
    area |= {node: area[bus] for node, bus in case[AGGREGATION_POINTS]["node", "bus"].iter_rows()}
    home = {name: area[node] for name, node in case[RESOURCES]["resource", "node"].iter_rows()}
    counts = [
        home[name] not in outsiders or (home[name], served) in overlaps
        for name, served in case[GHG_BIDS]["resource", "ghg_area"].iter_rows()
    ]
    return case.with_tables(ghg_bids=case[GHG_BIDS].filter(pl.Series(counts, dtype=pl.Boolean)))


def _in_force(table: Table, rows: pl.DataFrame, horizon: Horizon) -> pl.DataFrame:
    if rows.is_empty():
        return rows.with_columns(interval=pl.lit(None, pl.Int64))
    intervals, dated = horizon.frame.select(START, "interval"), pl.col(START).is_not_null()
    own = rows.join(intervals, on=START).with_columns(_own=True)
    standing = rows.filter(~dated).drop(START).join(intervals, how="cross")
    cell = [*table.key, "interval"]
    candidates = pl.concat([own, standing.with_columns(_own=False)], how="diagonal")
    if own.height and standing.height:
        candidates = candidates.filter(pl.col("_own") == pl.col("_own").any().over(cell))
    return candidates.drop("_own").sort(*cell, *filter(None, [table.steps]))
