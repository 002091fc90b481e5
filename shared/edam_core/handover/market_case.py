"""The whole day as the FMM or RTD sees it: an ordinary case, on shorter intervals."""

from dataclasses import dataclass

import polars as pl

from edam_core.case.derived.default_bids import default_bids
from edam_core.case.derived.membership import is_bilateral
from edam_core.case.derived.resampling import resampled
from edam_core.case.model import Case
from edam_core.case.tables import CASE_TABLES, accounts, realtime, rights
from edam_core.case.tables.areas import AREAS, TRANSFERS
from edam_core.case.tables.bids import CAPACITY_BIDS, DEFAULT_BIDS
from edam_core.case.tables.groups import CUSTOM_TERMS
from edam_core.case.tables.realtime import FMM, MINUTES, RTD, TransferKind
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, RESOURCES, TRANSITIONS
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind
from edam_core.handover.bids import Bids, held_services, service_bids
from edam_core.handover.day_ahead import CELL, DayAhead
from edam_core.handover.forecasts import forecasts, limits
from edam_core.products import CONTINGENCY_MINUTES, IN_REAL_TIME, SERVICES
from edam_core.schema import Table

# The FMM runs this far ahead of RTD, which gives a unit notice of its start or stop.
LEAD_MINUTES = 30
# A battery must be able to sustain flexible ramp and regulation down this long (FRP 4.14).
SUSTAINED_RAMP_HOURS = 0.25
# A limit on starts that never binds, and so only marks a unit as one that can be offline.
_ANY_STARTS = 1_000_000
_UNUSED = {
    *(table.name for module in (realtime, accounts, rights) for table in module.TABLES),
    "demand_forecasts",
} - {accounts.COORDINATORS.name}


@dataclass(frozen=True)
class MarketDay:
    """`case` has one market's intervals, and so do the other tables."""

    market: str
    case: Case
    # Each resource's `low_mw` and `high_mw` as bid, and its balancing `up_mw` and `down_mw`.
    balancing: pl.DataFrame
    # Each transfer's `kind`, whether it is `idle` (kept at 0 until RTD), and whether it is a
    # `bilateral` schedule with a non-member, which real time does not move.
    transfer_kinds: pl.DataFrame
    ghg_crossings: pl.DataFrame

    @classmethod
    def of(cls, day_ahead: DayAhead, market: str) -> "MarketDay":
        case, horizon = day_ahead.case, day_ahead.horizon(market)
        forecast = forecasts(day_ahead, market)
        most = (
            case[realtime.REALTIME_FORECASTS]
            .group_by("resource")
            .agg(forecast_mw=pl.max_horizontal("mw", "fmm_mw").max())
        )
        bids, transfers = Bids(day_ahead, most), _transfers(day_ahead)
        services = service_bids(case, day_ahead.schedules)
        hourly = case.with_tables(
            **{name: CASE_TABLES[name].empty() for name in _UNUSED},
            **_resources(day_ahead, market),
            **_requirements(case, market),
            energy_bids=_all_day_where_constant(bids.energy, len(case.horizon)),
            capacity_bids=pl.concat(
                [services if market == FMM else services.clear(), bids.flexible_ramp],
                how="diagonal",
            ),
            default_bids=_default_bids(day_ahead),
            custom_terms=case[CUSTOM_TERMS].with_columns(pl.col("quantity").replace(IN_REAL_TIME)),
            transfers=transfers.drop("kind", "bilateral"),
        ).with_settings(_settings(case, market))
        in_force = limits(day_ahead, horizon, forecast)
        own = resampled(hourly, horizon).with_tables(
            resource_limits=in_force,
            self_schedules=_self_schedules(
                case, day_ahead.on(horizon, bids.self_schedules), forecast, in_force
            ),
        )
        balancing = bids.ranges.filter(pl.col("up_mw") + pl.col("down_mw") > 0)
        columns = (*CELL, "low_mw", "high_mw", "up_mw", "down_mw")
        return cls(
            market,
            own,
            day_ahead.on(horizon, balancing.select(columns)),
            _kinds(transfers, market),
            day_ahead.ghg_crossings,
        )


def bound_by(market: str, step: int) -> int:
    """How many of its intervals a market has bound once RTD has bound its `step`, from 0."""
    lead = LEAD_MINUTES if market == FMM else 0
    return (step * MINUTES[RTD] + lead) // MINUTES[market] + 1 if step >= 0 else 0


def holding_services(case: Case, schedules: pl.DataFrame) -> Case:
    """An RTD case with the FMM's ancillary service awards, given on RTD's intervals."""
    bids = pl.concat([case[CAPACITY_BIDS], held_services(schedules)], how="diagonal")
    return case.with_tables(capacity_bids=bids)


def _default_bids(day_ahead: DayAhead) -> pl.DataFrame:
    case, prices = day_ahead.case, day_ahead.schedules.select(*CELL, price="energy_price")
    if not case.settings.mitigation.realtime:
        return DEFAULT_BIDS.empty()
    return _all_day_where_constant(default_bids(case, prices), len(case.horizon))


def _settings(case: Case, market: str) -> dict[str, float]:
    """FRP 4.12: RTD sets aside half of an ancillary service's ramp."""
    reserves, realtime_settings = case.settings.reserves, case.settings.realtime
    factor = 1.0 if market == FMM else 0.5
    share = reserves.contingency_ramp_share
    return {
        "reserves.regulation_ramp_share": reserves.regulation_ramp_share * factor,
        "reserves.contingency_ramp_share": factor
        * (min(CONTINGENCY_MINUTES / MINUTES[market], 1) if share is None else share),
        # A start that was planned a day ahead has had its notice.
        "commitment.notice_hours": case.settings.commitment.notice_hours + LEAD_MINUTES / 60,
        "mitigation.storage_default_bids": False,  # they follow the day-ahead prices
        "solver.time_limit_seconds": realtime_settings.run_seconds,
    }


def _resources(day_ahead: DayAhead, market: str) -> dict[str, pl.DataFrame]:
    """Virtual bids go. A commitment that the market only follows has had its run times checked."""
    case = day_ahead.case
    chosen = pl.col("resource").is_in(day_ahead.short_start.implode()) & (market == FMM)
    timed = pl.any_horizontal(
        pl.col("min_up_hours", "min_down_hours") > 0, pl.col("max_daily_starts") >= 0
    )
    firm = pl.col("kind") == Kind.LOAD.value
    return {
        "resources": case[RESOURCES]
        .filter(~pl.col("kind").is_in(VIRTUAL_KINDS))
        .with_columns(
            pl.when(chosen).then(pl.col("min_up_hours", "min_down_hours")),
            pl.when(~firm).then(pl.col("min_mw", "max_mw")),
            max_daily_starts=pl.when(chosen).then("max_daily_starts").when(timed).then(_ANY_STARTS),
        ),
        "plants": case[PLANTS].select("plant"),
        "configurations": case[CONFIGURATIONS].select("resource", "plant"),
        "transitions": case[TRANSITIONS].select("from_resource", "to_resource", "cost"),
    }


def _requirements(case: Case, market: str) -> dict[str, pl.DataFrame]:
    def of_market(table: Table) -> pl.DataFrame:
        return case[table].filter(market=market).drop("market")

    weim_only = pl.col("area").is_in(case[realtime.WEIM_AREAS]["area"].implode())
    buys = pl.col("co_optimize_services") & ~weim_only & (market == FMM)
    return {
        "areas": case[AREAS].with_columns(co_optimize_services=buys),
        "imbalance_requirements": of_market(realtime.RAMP_REQUIREMENTS),
        "footprint_requirements": of_market(realtime.RAMP_FOOTPRINT_REQUIREMENTS),
        "imbalance_demand_curves": of_market(realtime.RAMP_DEMAND_CURVES),
    }


def _transfers(day_ahead: DayAhead) -> pl.DataFrame:
    """Each one's eligible energy is its day-ahead export position, for EDAM 9.4."""
    case, pair = day_ahead.case, ["interval_start", "from_area", "to_area"]
    imported = day_ahead.transfers.group_by(
        "interval_start", from_area="to_area", to_area="from_area"
    ).agg(imported_mw=pl.col("ird_mw").sum())
    positions = day_ahead.transfers.join(
        imported, on=pair, how="left", maintain_order="left"
    ).select(
        "transfer",
        "interval_start",
        position_mw=pl.col("reference_mw")
        + pl.col("ird_mw")
        + pl.col("imported_mw").fill_null(0.0) / pl.len().over(pair),
    )
    kept = ("transfer", *pair, "intertie", "limit_mw", "priority", "self_schedule_mw")
    dynamic = (
        case.by_interval(TRANSFERS)
        .join(positions, on=["transfer", "interval_start"], how="left", maintain_order="left")
        .select(
            *kept,
            *(f"{service}_mw" for service in SERVICES),
            rse_energy_mw=(pl.col("position_mw") - pl.col("self_schedule_mw")).clip(0.0),
            kind=pl.lit(TransferKind.DYNAMIC.value),
            bilateral=is_bilateral(case),
        )
    )
    added = case.by_interval(realtime.REALTIME_TRANSFERS).rename({"realtime_transfer": "transfer"})
    return pl.concat([dynamic, added.drop("interval")], how="diagonal")


def _kinds(transfers: pl.DataFrame, market: str) -> pl.DataFrame:
    static = (pl.col("kind") == TransferKind.STATIC.value).any().over("intertie")
    waits = (
        (pl.col("kind") == TransferKind.DYNAMIC.value) & pl.col("intertie").is_not_null() & static
    )
    return transfers.unique("transfer", keep="first", maintain_order=True).select(
        "transfer", "kind", "bilateral", idle=waits & (market == FMM)
    )


def _self_schedules(
    case: Case, scheduled: pl.DataFrame, forecast: pl.DataFrame, in_force: pl.DataFrame
) -> pl.DataFrame:
    """Each load is firm at its forecast, and wind and solar with no bid follow theirs."""
    loads = forecast.join(case[RESOURCES].filter(kind=Kind.LOAD.value), on="resource", how="semi")
    supply = scheduled.join(in_force, on=CELL, how="left", maintain_order="left").select(
        *CELL, "priority", mw=pl.when("follows").then(pl.coalesce("max_mw", "mw")).otherwise("mw")
    )
    return pl.concat([supply, loads], how="diagonal")


def _all_day_where_constant(curves: pl.DataFrame, intervals: int) -> pl.DataFrame:
    """Most curves never change, and would otherwise be repeated for every five minutes."""
    constant = (pl.len().over("resource", "to_mw", "price") == intervals).all().over("resource")
    start = pl.when(~constant).then("interval_start")
    return curves.with_columns(interval_start=start).unique(maintain_order=True)
