"""Each resource's place in every market, by five minutes, as one table."""

from dataclasses import dataclass

import polars as pl

from edam_core.case.derived.resampling import resampled_rows
from edam_core.case.derived.views import placed_resources
from edam_core.case.tables.accounts import METERS
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.case.time.horizon import Horizon
from edam_core.handover.day_ahead import CELL, DayAhead
from edam_core.products import FLEXIBLE_RAMP, SERVICES
from edam_core.results.passes import Earlier
from edam_core.results.realtime_tables import PRICES, SCHEDULES
from edam_core.schema import Table

DAY_AHEAD = "da"
_PRODUCTS = ("energy", *FLEXIBLE_RAMP, *SERVICES)
_FIGURES = (
    "online",
    *(f"{product}_{part}" for product in _PRODUCTS for part in ("mw", "price")),
    "start_cost",
    "min_load_cost",
    "award_cost",
    "ghg_cost",
)


@dataclass(frozen=True)
class Markets:
    """The results of the three markets, on the five-minute intervals that were played."""

    day_ahead: DayAhead
    passes: Earlier

    @property
    def horizon(self) -> Horizon:
        day = self.day_ahead.case.horizon
        count = self.passes[RTD][SCHEDULES]["interval_start"].n_unique()
        return Horizon(day.start, (MINUTES[RTD],) * count, day.time_zone)

    def table(self, market: str, table: Table) -> pl.DataFrame:
        return self.spread(market, self.passes[market][table])

    def spread(self, market: str, rows: pl.DataFrame) -> pl.DataFrame:
        """A market's rows, repeated in each five minutes of their interval."""
        if market == DAY_AHEAD:
            return self.day_ahead.on(self.horizon, rows)
        return resampled_rows(rows, self.day_ahead.horizon(market), self.horizon)


def positions(markets: Markets) -> pl.DataFrame:
    """Columns are named after their market, as `fmm_energy_mw`. All MW of energy are injections.

    A virtual award has no real-time schedule, and so is liquidated at its node's FMM price.
    """
    day_ahead, horizon = markets.day_ahead, markets.horizon
    standing = placed_resources(day_ahead.case).select(
        "resource", "kind", "node", "area", "plant", "direction", account="coordinator"
    )
    settled = day_ahead.schedules.with_columns(energy_mw="ifm_energy_mw")
    rows = (
        markets.spread(DAY_AHEAD, _named(DAY_AHEAD, settled).with_columns(hour="interval_start"))
        .join(standing, on="resource")
        .with_columns(hours=pl.lit(MINUTES[RTD] / 60), day_start=pl.lit(horizon.start))
    )
    for market in (FMM, RTD):
        parts = markets.table(market, PRICES).select(
            "node",
            "interval_start",
            pl.col("lmp", "energy", "loss", "ghg", "fru", "frd").name.prefix(f"{market}_node_"),
        )
        rows = (
            rows.join(_named(market, markets.table(market, SCHEDULES)), on=CELL, how="left")
            .join(parts, on=["node", "interval_start"], how="left")
            .with_columns(pl.coalesce(f"{market}_energy_price", f"{market}_node_lmp"))
            .with_columns(pl.col(f"{market}_{figure}" for figure in _FIGURES).fill_null(0))
        )
    return _with_meters(rows.sort(CELL), day_ahead)


def _named(market: str, schedules: pl.DataFrame) -> pl.DataFrame:
    return schedules.select(*CELL, pl.col(_FIGURES).name.prefix(f"{market}_"))


def _with_meters(rows: pl.DataFrame, day_ahead: DayAhead) -> pl.DataFrame:
    """A meter's `read` keeps RTD's shape within its `hour`. With none, the dispatch stands in."""
    meters = day_ahead.case.by_interval(METERS).select("resource", hour="interval_start", read="mw")
    dispatch = pl.col("rtd_energy_mw")
    uninstructed = pl.col("read") * pl.col("direction") - dispatch.mean().over("resource", "hour")
    return rows.join(
        meters, on=["resource", "hour"], how="left", maintain_order="left"
    ).with_columns(meter_mw=dispatch + uninstructed.fill_null(0.0))
