"""The month's close: each constraint's surplus repays its shortfalls, and demand gets the rest."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import polars as pl

from edam.crr.funding import shared
from edam.crr.tables import in_cents, published
from edam_core.case.faults import Fault, InputError, raise_any
from edam_core.case.tables.areas import AREAS
from edam_core.money import allocate
from edam_core.results.crr_tables import (
    AUCTION_LIMITS,
    CRR_FUNDING,
    CRR_LINES,
    CRR_PAYMENTS,
    LIMIT_KEY,
    MONTH_FUNDING,
    REPAYMENTS,
)
from edam_core.results.passes import PassResult, Summary
from edam_core.results.run import Run
from edam_core.results.settlement_tables import AREA_ACCOUNT, BALANCING_ACCOUNT, DETERMINANTS


@dataclass(frozen=True)
class _Day:
    """The little that the close keeps of a day's results."""

    trading_date: date
    last_date: date
    start: datetime
    end: datetime
    failed_audit: bool
    # The one area into which its design pooled several.
    pooled_as: str | None
    funds: pl.DataFrame
    shortfalls: pl.DataFrame
    demand: pl.DataFrame

    @classmethod
    def of(cls, run: Run) -> "_Day":
        trading_date = run.case.header.trading_date
        settled = run.design.settled_case(run.case)
        horizon = settled.horizon
        absent = (name for name in ("crr", "settlement") if name not in run.passes)
        raise_any(_fault(trading_date, f"the {name} pass was not run") for name in absent)
        rights, pooled = run.passes["crr"], settled[AREAS].height < run.case[AREAS].height
        return cls(
            trading_date,
            last_date=horizon.starts[-1].astimezone(ZoneInfo(horizon.time_zone)).date(),
            start=horizon.start,
            end=horizon.start + timedelta(minutes=sum(horizon.lengths_minutes)),
            failed_audit=run.audit is not None and not run.audit.passed,
            pooled_as=settled[AREAS]["area"][0] if pooled else None,
            funds=in_cents(rights, CRR_FUNDING)
            .group_by(LIMIT_KEY)
            .agg(pl.sum("balance", "shortfall")),
            shortfalls=in_cents(rights, CRR_PAYMENTS)
            .filter(pl.col("shortfall") > 0)
            .group_by(*LIMIT_KEY, "holder")
            .agg(pl.sum("shortfall")),
            demand=run.passes["settlement"][DETERMINANTS].select(
                "account", "area", "metered_demand_mwh"
            ),
        )


def close(runs: Iterable[Run], auction: PassResult | None = None) -> PassResult:
    """Close the month that the days are in. An auction's revenue joins what demand gets."""
    days = sorted(map(_Day.of, runs), key=lambda day: day.start)
    if not days:
        raise InputError([Fault("results", None, None, "there is no day to close")])
    raise_any(_calendar_faults(days))
    funds = (
        pl.concat(day.funds for day in days)
        .group_by(LIMIT_KEY)
        .sum()
        .with_columns(repaid=pl.col("balance").clip(0, pl.col("shortfall")))
        .with_columns(remainder=pl.col("balance") - pl.col("repaid"))
        .sort(LIMIT_KEY)
    )
    repayments = _repayments(funds, pl.concat(day.shortfalls for day in days))
    sold = in_cents(auction, AUCTION_LIMITS) if auction else AUCTION_LIMITS.empty()
    revenue, demand = pl.col("revenue").cast(pl.Int64), pl.concat(day.demand for day in days)
    owner = pl.col("area")
    if whole := next((day.pooled_as for day in days if day.pooled_as), None):
        # The auction knows the case's own areas, and the design only their sum.
        owner = pl.lit(whole)
        demand = pl.concat(
            [demand.filter(pl.col("area") != owner), demand.with_columns(area=owner)]
        )
    amounts = (
        funds.select("area", "balance", "remainder"),
        sold.select("area", balance=revenue),
        sold.with_columns(area=owner).select("area", remainder=revenue),
    )
    lines = _lines(pl.concat(amounts, how="diagonal").group_by("area").sum(), repayments, demand)
    tables = {MONTH_FUNDING: funds, REPAYMENTS: repayments, CRR_LINES: lines}
    return published(Summary(notes=tuple(_notes(days))), tables)


def _repayments(funds: pl.DataFrame, shortfalls: pl.DataFrame) -> pl.DataFrame:
    owed = (
        shortfalls.group_by(*LIMIT_KEY, "holder")
        .sum()
        .join(funds.select(*LIMIT_KEY, "repaid"), on=LIMIT_KEY, nulls_equal=True)
    )
    repaid = shared(owed, "repaid", "shortfall", LIMIT_KEY, ["holder"])
    return repaid.with_columns(repaid="cents").sort(*LIMIT_KEY, "holder")


def _lines(accounts: pl.DataFrame, repayments: pl.DataFrame, demand: pl.DataFrame) -> pl.DataFrame:
    metered = demand.group_by("account", "area").agg(
        quantity=pl.col("metered_demand_mwh").sort().sum()
    )
    takers = accounts.join(
        metered.filter(pl.col("quantity") > 1e-6), on="area", how="left"
    ).with_columns(
        pl.col("account").fill_null(AREA_ACCOUNT + pl.col("area")),
        weight=pl.col("quantity").fill_null(1),
    )
    charges = {
        "crr_close": accounts.select(
            "area", account=BALANCING_ACCOUNT + pl.col("area"), amount="balance"
        ),
        "crr_repayment": repayments.group_by("area", account="holder").agg(
            amount=-pl.sum("repaid")
        ),
        "crr_remainder": allocate(
            takers, "remainder", "weight", by=["area"], ties=["account"]
        ).select("area", "account", "quantity", amount=-pl.col("cents")),
    }
    lines = (frame.with_columns(charge=pl.lit(charge)) for charge, frame in charges.items())
    return pl.concat(lines, how="diagonal").filter(pl.col("amount") != 0).sort(CRR_LINES.key)


def _calendar_faults(days: list[_Day]) -> Iterator[Fault]:
    month = days[0].trading_date.replace(day=1)
    for day in days:
        if day.last_date.replace(day=1) != month:
            yield _fault(day.trading_date, f"they are not all in {month:%Y-%m}, the month closed")
    for earlier, later in pairwise(days):
        if later.start < earlier.end:
            yield _fault(later.trading_date, f"they overlap the results of {earlier.trading_date}")


def _notes(days: list[_Day]) -> Iterator[str]:
    month = days[0].trading_date
    covered = {n for day in days for n in range(day.trading_date.day, day.last_date.day + 1)}
    missing = [
        str(n) for n in range(1, monthrange(month.year, month.month)[1] + 1) if n not in covered
    ]
    if missing:
        yield f"Days of {month:%Y-%m} with no results: {', '.join(missing)}."
    if failed := [str(day.trading_date) for day in days if day.failed_audit]:
        yield f"Results that failed their audit: {', '.join(failed)}."


def _fault(trading_date: date, message: str) -> Fault:
    return Fault(f"results of {trading_date}", None, None, message)
