"""All that settlement knows about each resource in each interval, as one table."""

import polars as pl

from edam_core.case.derived.views import demand_forecasts, placed_resources, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.accounts import METERS, SUBSYSTEM_MEMBERS, SUBSYSTEMS
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.vocabulary import (
    COMMITTABLE_KINDS,
    TWO_WAY_KINDS,
    VARIABLE_KINDS,
    VIRTUAL_KINDS,
    Kind,
)
from edam_core.results.market_tables import RELIABILITY_SCHEDULES, SCHEDULES
from edam_core.results.passes import Earlier

POSITION = ("resource", "interval_start")

HOURS = pl.col("hours")
DIRECTION = pl.col("direction")
# Injections, like the schedules that they come from.
ENERGY_MW = pl.col("energy_mw")
IS_LOAD = pl.col("kind") == Kind.LOAD.value
IS_VIRTUAL = pl.col("kind").is_in(VIRTUAL_KINDS)
IS_VARIABLE = pl.col("kind").is_in(VARIABLE_KINDS)
IS_TWO_WAY = pl.col("kind").is_in(TWO_WAY_KINDS)
IS_COMMITTABLE = pl.col("kind").is_in(COMMITTABLE_KINDS)


def positions(case: Case, earlier: Earlier) -> pl.DataFrame:
    """The IFM's schedules, with RUC's awards, the resource's standing data and its meter.

    `self_mw`, `meter_mw` and the limits are in the resource's own direction. `read_mw` is the meter
    where there is one.
    """
    self_schedules = case.by_interval(SELF_SCHEDULES).select(*POSITION, self_mw="mw")
    limits = resource_limits(case).drop("interval")
    intervals = day_starts(case).with_columns(hours=pl.Series(case.horizon.hours))
    rows = (
        earlier["ifm"][SCHEDULES]
        .join(_standing_data(case), on="resource", how="left")
        .join(intervals, on="interval_start", how="left")
        .join(limits, on=POSITION, how="left")
        .join(self_schedules, on=POSITION, how="left")
        .with_columns(pl.col("self_mw").fill_null(0.0))
    )
    return _with_meters(_with_reliability(rows, earlier), case)


def day_starts(case: Case) -> pl.DataFrame:
    """Each `interval_start` with its `day_start`: the first interval of its local day."""
    days = pl.DataFrame({"interval_start": case.horizon.starts, "day": case.horizon.day})
    return days.select("interval_start", day_start=pl.col("interval_start").min().over("day"))


def _standing_data(case: Case) -> pl.DataFrame:
    subsystems = case[SUBSYSTEM_MEMBERS].join(case[SUBSYSTEMS], on="subsystem")
    return (
        placed_resources(case)
        .select("resource", "kind", "node", "area", "plant", "direction", account="coordinator")
        .join(subsystems, on="resource", how="left")
        .with_columns(pl.col(pl.Boolean).fill_null(False))
    )


def _with_reliability(rows: pl.DataFrame, earlier: Earlier) -> pl.DataFrame:
    ruc = (
        earlier["ruc"][RELIABILITY_SCHEDULES] if "ruc" in earlier else RELIABILITY_SCHEDULES.empty()
    )
    own = pl.col("online", "start_cost", "min_load_cost", "award_cost").name.prefix("ruc_")
    added = ruc.select(*POSITION, "rcu_mw", "rcd_mw", "rcu_price", "rcd_price", own)
    figures = pl.col(name for name in added.columns if name not in POSITION)
    return rows.join(added, on=POSITION, how="left").with_columns(figures.fill_null(0))


def _with_meters(rows: pl.DataFrame, case: Case) -> pl.DataFrame:
    """With no meter, a load's forecast stands in, and any other resource's schedule."""
    meters = case.by_interval(METERS).select(*POSITION, read_mw="mw")
    forecasts = demand_forecasts(case).select(*POSITION, forecast_mw="mw")
    return (
        rows.join(meters, on=POSITION, how="left")
        .join(forecasts, on=POSITION, how="left")
        .with_columns(meter_mw=pl.coalesce("read_mw", "forecast_mw", DIRECTION * ENERGY_MW))
    )
