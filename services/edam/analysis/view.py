"""A run, read in the same way whatever its design and whichever passes it has."""

from collections.abc import Iterator
from functools import cached_property

import polars as pl

from edam.analysis.timeline import Timeline
from edam.designs.common import tables as design_tables
from edam_core.case.derived.resampling import trading_day
from edam_core.case.derived.views import placed_resources
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.network import BUSES
from edam_core.case.vocabulary import Kind
from edam_core.results import market_tables as tables
from edam_core.results import realtime_tables
from edam_core.results.passes import pass_table
from edam_core.results.run import Run
from edam_core.results.settlement_tables import LINES
from edam_core.schema import Table

ALL_AREAS = "All areas"
PRICE_PARTS = ("energy", "congestion", "loss", "ghg")
SETTLEMENTS = ("settlement", realtime_tables.SETTLEMENT)
SLOT = ["interval_start", "resource"]

# In a mean over several areas, one with no load counts only if none has any.
_NEGLIGIBLE_MW = 1e-9


class RunView:
    """Advisory intervals after the trading day are left out."""

    def __init__(self, run: Run) -> None:
        self.run = run
        case = run.design.cleared_case(run.case)
        self.case = trading_day(case) if run.design.looks_ahead else case
        self.timeline = Timeline(self.case.horizon.starts, case.header.time_zone)
        self._advisory_from = case.horizon.starts[len(self.case.horizon) :].first()

    def table(self, name: str, table: Table) -> pl.DataFrame:
        """A pass's table; empty if the pass was not run or has no such table."""
        rows = pass_table(self.run.passes, name, table)
        if self._advisory_from and table.timed:
            return rows.filter(pl.col("interval_start") < self._advisory_from)
        return rows

    def timed(self, name: str, table: Table) -> pl.DataFrame:
        """A day-ahead table with each row's `interval` and its length in `hours`."""
        intervals = self.case.horizon.frame
        return self.table(name, table).join(intervals, on="interval_start", maintain_order="left")

    @cached_property
    def resources(self) -> pl.DataFrame:
        fuel = pl.coalesce("fuel", pl.col("kind").str.replace("_", " "))
        return placed_resources(self.case).with_columns(fuel=fuel)

    def placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        about = self.resources.select(
            "resource", "kind", "node", "area", "fuel", "plant", "direction"
        )
        return rows.join(about, on="resource", maintain_order="left")

    @cached_property
    def schedules(self) -> pl.DataFrame:
        return self.placed(self.timed("ifm", tables.SCHEDULES))

    @cached_property
    def reliability(self) -> pl.DataFrame:
        """RCU and RCD, from RUC or from the market itself, with any commitment that RUC added."""
        if "ruc" in self.run.passes:
            return self.placed(self.timed("ruc", tables.RELIABILITY_SCHEDULES))
        awards = self.timed("ifm", design_tables.RELIABILITY_AWARDS)
        online = self.schedules.select(*SLOT, "online", start_cost=0.0, min_load_cost=0.0)
        return self.placed(awards.join(online, on=SLOT, maintain_order="left"))

    @cached_property
    def ruc_commitments(self) -> pl.DataFrame:
        """The rows of `reliability` in which a unit is online only because of RUC."""
        idle = self.schedules.filter(online=0)
        return self.reliability.filter(online=1).join(idle, on=SLOT, how="semi")

    @cached_property
    def mitigated(self) -> pl.DataFrame:
        """The bids that mitigation lowered."""
        bids = pl.concat(self.table(name, tables.MITIGATED_BIDS) for name in ("mpm_ifm", "mpm_ruc"))
        return bids.filter(pl.col("mitigated") < pl.col("submitted"))

    @cached_property
    def binding(self) -> pl.DataFrame:
        return self.timed("ifm", tables.CONSTRAINTS).filter(pl.col("shadow_price") != 0)

    @cached_property
    def relaxations(self) -> pl.DataFrame:
        """What was relaxed in the passes whose schedules stand, named in `market`."""
        return pl.concat(
            self.table(name, tables.RELAXATIONS).with_columns(market=pl.lit(name))
            for name in ("ifm", "ruc", "fmm", "rtd")
        )

    @cached_property
    def lines(self) -> pl.DataFrame:
        """Day-ahead and real-time settlement together."""
        return pl.concat(self.table(name, LINES) for name in SETTLEMENTS)

    @cached_property
    def load_prices(self) -> pl.DataFrame:
        return self.prices_at_load("ifm")

    def prices_at_load(self, market: str) -> pl.DataFrame:
        """Prices with the `area` and `weight` of each load. An area with none has its buses'."""
        prices = self.table(market, tables.PRICES)
        loads = (
            self.placed(self.table(market, tables.SCHEDULES).select(*SLOT, "energy_mw"))
            .filter(pl.col("energy_mw") < 0, kind=Kind.LOAD.value)
            .select("interval_start", "area", "node", weight=-pl.col("energy_mw"))
        )
        unloaded = (
            prices.select(pl.col("interval_start").unique())
            .join(self.case[AREAS].select("area"), how="cross")
            .join(loads, on=["interval_start", "area"], how="anti")
            .join(self.case[BUSES], on="area")
            .select("interval_start", "area", node="bus", weight=_NEGLIGIBLE_MW)
        )
        parts = prices.select("interval_start", "node", "lmp", *PRICE_PARTS)
        return pl.concat([loads, unloaded]).join(parts, on=["interval_start", "node"])

    def by_area(self, rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        """All the rows, and then each area's if there are several."""
        yield ALL_AREAS, rows
        if self.case[AREAS].height > 1:
            yield from groups(rows, "area").items()


def groups(rows: pl.DataFrame, column: str) -> dict[str, pl.DataFrame]:
    """The rows for each value of a column, in order of value."""
    parts = rows.partition_by(column, as_dict=True)
    return {key[0]: parts[key] for key in sorted(parts)}


def weighted(column: str) -> pl.Expr:
    return (pl.col(column) * pl.col("weight")).sum() / pl.sum("weight")


def over_time(column: str) -> pl.Expr:
    """MW summed to MWh."""
    return (pl.col(column) * pl.col("hours")).sum()
