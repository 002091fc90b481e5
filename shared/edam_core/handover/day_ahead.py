"""The positions from which real time starts."""

from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import cast

import polars as pl

from edam_core.case.derived.membership import ghg_crossings
from edam_core.case.derived.resampling import resampled_rows
from edam_core.case.derived.views import placed_resources
from edam_core.case.model import Case
from edam_core.case.tables.areas import TRANSFERS
from edam_core.case.tables.realtime import (
    BASE_SCHEDULES,
    FMM,
    MINUTES,
    REALTIME_TRANSFERS,
    RTD,
    TransferKind,
)
from edam_core.case.tables.resources import START_TIERS
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import Kind
from edam_core.products import IN_REAL_TIME
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassError, pass_table
from edam_core.results.run import Run
from edam_core.schema import TIMESTAMP, Table

CELL = ("resource", "interval_start")
_AWARDED_MW = 1e-6


def realtime_minutes(case: Case) -> int:
    """The length of the case's first trading day."""
    horizon = case.horizon
    minutes = int(horizon.minutes[horizon.day == 0].sum())
    if (horizon.minutes % MINUTES[RTD]).any() or minutes % MINUTES[FMM]:
        raise PassError(
            "real time needs day-ahead intervals that are multiples of 5 minutes and that "
            "add up to whole quarter hours"
        )
    return minutes


def realtime_horizon(case: Case, market: str) -> Horizon:
    day, length = case.horizon, MINUTES[market]
    return Horizon(day.start, (length,) * (realtime_minutes(case) // length), day.time_zone)


def day_ahead_of(run: Run) -> "DayAhead":
    """The run's positions, as its design hands them over."""
    if "ifm" not in run.passes:
        raise PassError("real time starts from a day-ahead result with an ifm pass")
    return cast(DayAhead, resolve_name(run.design.handover)(run))


@dataclass(frozen=True)
class DayAhead:
    """A day-ahead run, on the case that it cleared. Real time plays its first trading day."""

    run: Run
    case: Case
    # In the form of RUC's schedules, whichever pass bought it.
    reliability: pl.DataFrame
    # By `interval_start`, the `cap` on the energy bids of those who hold IRU or RCU (Straw 4.3).
    caps: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(
            schema={"interval_start": TIMESTAMP, "cap": pl.Float64}
        )
    )

    @classmethod
    def of(cls, run: Run) -> "DayAhead":
        case = run.design.cleared_case(run.case).as_bid
        return cls(run, case, pass_table(run.passes, "ruc", tables.RELIABILITY_SCHEDULES))

    @property
    def minutes(self) -> int:
        return realtime_minutes(self.case)

    def horizon(self, market: str) -> Horizon:
        return realtime_horizon(self.case, market)

    def result(self, name: str, table: Table) -> pl.DataFrame:
        return pass_table(self.run.passes, name, table)

    def on(self, horizon: Horizon, rows: pl.DataFrame) -> pl.DataFrame:
        """Day-ahead rows, repeated in each of the horizon's intervals."""
        return resampled_rows(rows, self.case.horizon, horizon)

    @cached_property
    def schedules(self) -> pl.DataFrame:
        """The IFM's table, with base schedules in it, RUC's commitments and `rcu_mw`.

        `ifm_energy_mw` is what the day-ahead statement settled, whatever the base schedule.
        Imbalance reserve stands as the day-ahead position in flexible ramp too.
        """
        ramp = {f"{b}_{c}": f"{a}_{c}" for a, b in IN_REAL_TIME.items() for c in ("mw", "price")}
        runs = pl.when(pl.col("plant").is_null()).then(pl.col("mw") > 0).cast(pl.Int64)
        base = (
            self.case.by_interval(BASE_SCHEDULES)
            .join(placed_resources(self.case), on="resource")
            .select(*CELL, base_mw=pl.col("mw") * pl.col("direction"), base_online=runs)
        )
        return (
            pass_table(self.run.passes, "ifm", tables.SCHEDULES)
            .join(
                self.reliability.select(*CELL, "rcu_mw", ruc_online="online"), on=CELL, how="left"
            )
            .join(base, on=CELL, how="left")
            .with_columns(
                pl.col("rcu_mw").fill_null(0.0),
                **ramp,
                ifm_energy_mw="energy_mw",
                energy_mw=pl.coalesce("base_mw", "energy_mw"),
                online=pl.coalesce("base_online", "ruc_online", "online"),
            )
            .drop("ruc_online", "base_mw", "base_online")
            .sort(CELL)
        )

    @cached_property
    def transfers(self) -> pl.DataFrame:
        """The IFM's table with the base transfers, and each one's `reference_mw` (EDAM 11)."""
        key = ["transfer", "interval_start"]
        reliability = pass_table(self.run.passes, "ruc", tables.RELIABILITY_TRANSFERS).select(
            *key, "reliability_mw"
        )
        base = (
            self.case.by_interval(REALTIME_TRANSFERS)
            .filter(kind=TransferKind.BASE.value)
            .select(
                "interval_start",
                "from_area",
                "to_area",
                transfer="realtime_transfer",
                energy_mw="limit_mw",
            )
        )
        scheduled = pass_table(self.run.passes, "ifm", tables.TRANSFERS).join(
            reliability, on=key, how="left"
        )
        return (
            pl.concat([scheduled, base], how="diagonal")
            .fill_null(0.0)
            .with_columns(
                reference_mw=pl.sum_horizontal(
                    "energy_mw", "iru_mw", -pl.col("ird_mw"), "reliability_mw"
                )
            )
            .sort(key)
        )

    @cached_property
    def ghg_crossings(self) -> pl.DataFrame:
        """Those of the day-ahead and the real-time transfers, on the day-ahead shares."""
        added = self.case[REALTIME_TRANSFERS].rename({"realtime_transfer": "transfer"})
        transfers = pl.concat([self.case[TRANSFERS], added.drop("kind")], how="diagonal")
        return ghg_crossings(self.case.with_tables(transfers=transfers))

    @cached_property
    def offer_caps(self) -> pl.DataFrame:
        """The `cap` of each resource that is under one."""
        holders = self.schedules.filter(pl.col("iru_mw") + pl.col("rcu_mw") > _AWARDED_MW)
        return holders.select(CELL).join(self.caps, on="interval_start")

    @cached_property
    def attributions(self) -> pl.DataFrame:
        return pass_table(self.run.passes, "ifm", tables.GHG_ATTRIBUTIONS)

    @cached_property
    def short_start(self) -> pl.Series:
        """The units that the FMM may commit. Plants and pumps start and stop as planned."""
        coldest = (
            self.case[START_TIERS].group_by("resource").agg(cold=pl.col("start_minutes").max())
        )
        minutes = pl.max_horizontal("start_minutes", "cold")
        return (
            placed_resources(self.case)
            .join(coldest, on="resource", how="left", maintain_order="left")
            .filter(
                pl.col("kind").is_in([Kind.GENERATOR, Kind.DEMAND_RESPONSE]),
                pl.col("plant").is_null(),
                minutes <= self.case.settings.realtime.short_start_minutes,
            )["resource"]
        )
