"""One market of a run, with the bids that it cleared on."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property

import polars as pl

from edam.analysis.explain.asking import interval_at
from edam.analysis.timeline import Timeline
from edam.analysis.view import SLOT, RunView
from edam_core.case.derived.default_bids import with_mitigated_bids
from edam_core.case.derived.views import resource_limits
from edam_core.case.tables.bids import ENERGY_BIDS, SELF_SCHEDULES
from edam_core.handover.day_ahead import day_ahead_of
from edam_core.handover.market_case import MarketDay
from edam_core.results import market_tables as tables
from edam_core.schema import Table
from edam_core.usage import UsageError

MARKETS = ("ifm", "fmm", "rtd")
# Differences smaller than these are the solver's noise.
SMALL_MW, SMALL_PRICE = 1e-3, 5e-3


class Market:
    def __init__(self, view: RunView, name: str) -> None:
        if name not in MARKETS:
            raise UsageError(f"there is no market {name!r}; choose from {', '.join(MARKETS)}")
        if name not in view.run.passes:
            raise UsageError(f"the run has no {name} pass")
        self.view, self.name = view, name
        self.case = view.case if name == "ifm" else MarketDay.of(day_ahead_of(view.run), name).case
        starts = self[tables.BALANCES]["interval_start"].unique().sort()
        self.timeline = Timeline(starts, view.timeline.time_zone)

    def __getitem__(self, table: Table) -> pl.DataFrame:
        return self.view.table(self.name, table)

    @property
    def mitigated(self) -> pl.DataFrame:
        return self.view.table(
            "mpm_ifm" if self.name == "ifm" else self.name, tables.MITIGATED_BIDS
        )

    def interval_at(self, time: str) -> datetime:
        played = self.case.horizon.lengths_minutes[: len(self.timeline.starts)]
        return interval_at(time, replace(self.case.horizon, lengths_minutes=played), self.timeline)

    @cached_property
    def positions(self) -> pl.DataFrame:
        """Schedules with `mw` in the resource's own direction, its limits and its self-schedule."""
        limits = resource_limits(self.case).select(*SLOT, "min_mw", "max_mw")
        selves = self.case.by_interval(SELF_SCHEDULES).select(*SLOT, self_mw="mw")
        return (
            self.view.placed(self[tables.SCHEDULES])
            .join(limits, on=SLOT, maintain_order="left")
            .join(selves, on=SLOT, how="left", maintain_order="left")
            .with_columns(mw=pl.col("energy_mw") * pl.col("direction"))
        )

    @cached_property
    def segments(self) -> pl.DataFrame:
        """The `from_mw`, `to_mw` and `bid` of each segment that the market was free to clear."""
        curves = with_mitigated_bids(self.case, self.mitigated).by_interval(ENERGY_BIDS)
        own = pl.col("self_mw")
        floor = pl.max_horizontal("min_mw", pl.when(own > 0).then(own))
        ceiling = pl.min_horizontal("max_mw", pl.when(own < 0).then(own))
        return (
            curves.select(*SLOT, "to_mw", bid="price")
            .join(self.positions, on=SLOT)
            .sort(*SLOT, "to_mw")
            .with_columns(
                from_mw=pl.max_horizontal(pl.col("to_mw").shift().over(SLOT), floor),
                to_mw=pl.min_horizontal("to_mw", ceiling),
            )
            .filter(pl.col("to_mw") > pl.col("from_mw"))
        )
