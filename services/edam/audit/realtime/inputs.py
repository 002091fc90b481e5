"""The case of one real-time market, over the intervals that were played."""

import numpy as np
import polars as pl

from edam.audit.inputs import START, Axis, Horizon, Inputs
from edam.audit.realtime.bids import Bids
from edam.audit.realtime.limits import forecasts, limits
from edam.audit.realtime.plan import Plan
from edam.audit.realtime.ramp_names import in_reserve_terms
from edam_core.case.tables import areas, realtime, resources
from edam_core.case.tables.bids import CAPACITY_BIDS
from edam_core.case.tables.groups import CUSTOM_LIMITS, IS_DAILY
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.products import SERVICES

# The FMM runs this far ahead, so a start that was planned a day ahead has that much more notice.
_LEAD_HOURS = 0.5
_CELL = ("resource", START)


def market_inputs(plan: Plan, bids: Bids, market: str, horizon: Horizon) -> Inputs:
    case, weim_only = plan.case, plan.case[realtime.WEIM_AREAS]["area"].implode()
    buys = pl.col("co_optimize_services") & ~pl.col("area").is_in(weim_only) & (market == FMM)
    offers = [bids.flexible_ramp(), *([bids.services()] if market == FMM else [])]
    derived = (*realtime.TABLES, areas.DEMAND_FORECASTS, areas.IMBALANCE_DEMAND_CURVES)
    case = case.with_tables(
        **{table.name: table.empty() for table in derived},
        **_units(plan, market, whole_day=len(horizon) == len(plan.horizon(market))),
        areas=case[areas.AREAS].with_columns(co_optimize_services=buys),
        imbalance_requirements=_of_market(case[realtime.RAMP_REQUIREMENTS], market),
        footprint_requirements=_of_market(case[realtime.RAMP_FOOTPRINT_REQUIREMENTS], market),
        energy_bids=bids.energy(),
        capacity_bids=pl.concat(offers, how="diagonal"),
        transfers=plan.transfers.drop("kind", "agreed", "scheduled_mw", "reference_mw"),
    )
    timed = _limits_and_schedules(plan, bids, market, horizon)
    return case.on(horizon).with_tables(**timed).with_settings(_settings(case, market))


def holding_services(case: Inputs, awards: pl.DataFrame) -> Inputs:
    """RTD's case, which provides the FMM's services, given on its own intervals."""
    held = (
        awards.filter(pl.col(f"{service}_mw") > 0).select(
            *_CELL, product=pl.lit(service.value), self_provided_mw=f"{service}_mw"
        )
        for service in SERVICES
    )
    return case.with_tables(capacity_bids=pl.concat([case[CAPACITY_BIDS], *held], how="diagonal"))


def _of_market(rows: pl.DataFrame, market: str) -> pl.DataFrame:
    return in_reserve_terms(rows.filter(market=market).drop("market"))


def _units(plan: Plan, market: str, *, whole_day: bool) -> dict[str, pl.DataFrame]:
    """Run times bind only those that the market commits, and daily limits only a whole day."""
    case, fleet = plan.case, plan.fleet
    movable = fleet.by_owner(plan.detours)[fleet.owner].any(axis=1)
    chosen = pl.lit(pl.Series((plan.short_start[:, 0] | movable) & (market == FMM)))
    times = pl.col("min_up_hours", "min_down_hours")
    timed = pl.any_horizontal(times > 0, pl.col("max_daily_starts").is_not_null())
    units = case[resources.RESOURCES].with_columns(
        pl.when(chosen).then(times),
        pl.when(pl.lit(pl.Series(~fleet.load[:, 0]))).then(pl.col("min_mw", "max_mw")),
        pl.when(whole_day).then(pl.col("min_daily_mwh", "max_daily_mwh")),
        # Any limit on starts still marks a unit as one that can be offline.
        max_daily_starts=pl.when(chosen).then("max_daily_starts").when(timed).then(10**6),
    )
    final = pl.when(whole_day).then(pl.col("final_charge_mwh", "max_final_charge_mwh"))
    bounds = pl.when(~IS_DAILY | whole_day).then(pl.col("minimum", "maximum"))
    return {
        "resources": units.filter(fleet.physical[:, 0]),
        "storage": case[resources.STORAGE].with_columns(final),
        "custom_limits": case[CUSTOM_LIMITS].with_columns(bounds),
        "plants": case[resources.PLANTS].select("plant"),
        "configurations": case[resources.CONFIGURATIONS].select("resource", "plant"),
        "transitions": case[resources.TRANSITIONS].select("from_resource", "to_resource", "cost"),
    }


def _limits_and_schedules(
    plan: Plan, bids: Bids, market: str, horizon: Horizon
) -> dict[str, pl.DataFrame]:
    """Each load is firm at its forecast, and wind and solar with no bid follow theirs."""
    fleet, day = plan.fleet, plan.horizon(market)
    axis = Axis(fleet.axis.ids.filter(fleet.physical[:, 0]), day)
    forecast, load = forecasts(plan, market), plan.on(day, fleet.load)
    in_force, own = limits(plan, market, forecast), plan.on(day, bids.self_schedules())
    follows = plan.on(day, bids.follows) & ~np.isnan(in_force["max_mw"])
    # A self-schedule keeps within the real-time limits.
    least, most = in_force["min_mw"], in_force["max_mw"]
    own = np.where(follows, most, np.fmin(np.maximum(own, least), most) * (own != 0))
    mw = np.where(load, forecast, own * ~((most >= 0) & (most < least - 1e-6)))
    priorities = fleet.self_schedules.select(*_CELL, "priority").join(
        fleet.dispatchable_ids.to_frame(), on="resource"
    )
    return {
        "resource_limits": axis.frame(**in_force, load=load).filter(~pl.col("load")).drop("load"),
        "self_schedules": axis.frame(mw=mw)
        .filter(pl.col("mw") != 0)
        .join(plan.case.horizon.spread(priorities, horizon), on=_CELL, how="left"),
    }


def _settings(case: Inputs, market: str) -> dict[str, float]:
    """FRP 4.12: flexible ramp has five minutes, and RTD sets aside half of a service's ramp."""
    reserves, kept = case.settings.reserves, 1.0 if market == FMM else 0.5
    contingency = reserves.contingency_ramp_share
    if contingency is None:
        contingency = min(10 / MINUTES[market], 1)
    return {
        "reserves.imbalance_minutes": MINUTES[RTD],
        "reserves.regulation_ramp_share": reserves.regulation_ramp_share * kept,
        "reserves.contingency_ramp_share": contingency * kept,
        "reserves.envelope_multiplier": 0.0,
        "reserves.deployment_up": 1.0,
        "reserves.deployment_down": 1.0,
        "commitment.notice_hours": case.settings.commitment.notice_hours + _LEAD_HOURS,
    }
