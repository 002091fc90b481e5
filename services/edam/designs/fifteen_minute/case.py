"""The case of the `fifteen-minute` design: its intervals, and who bids in them (DAM15 2)."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from edam.designs.common.one_area import (
    as_one_area,
    footprint_notes,
    unused_deployment,
    unused_offer_caps,
)
from edam_core.case.derived.resampling import resampled, trading_day
from edam_core.case.derived.views import demand_forecasts, resource_limits
from edam_core.case.faults import file_error
from edam_core.case.model import Case
from edam_core.case.reading.layout import HEADER_FILE
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.resources import CERTIFICATIONS, RESOURCE_LIMITS, RESOURCES
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import VIRTUAL_KINDS, Dispatchability, Kind
from edam_core.products import IMBALANCE_RESERVES, RELIABILITY_CAPACITY, SERVICES

QUARTER_MINUTES = 15
_FURTHER_DAYS = 2
_SLOT = ["resource", "interval_start"]
_ONLY_BIDS = pl.col("kind").is_in((Kind.LOAD, *VIRTUAL_KINDS))


def cleared_case(case: Case) -> Case:
    """The trading day by the quarter hour, and any further days of the case by the hour."""
    quarters = resampled(as_one_area(case), _horizon(case.horizon))
    return _with_reserve_offers(_with_advisory_demand(quarters))


def set_aside(case: Case) -> Iterator[str]:
    yield from (*footprint_notes(case), *unused_offer_caps(case), *unused_deployment(case))
    products = case[CAPACITY_BIDS]["product"]
    if not products.is_in(SERVICES).all():
        yield "All capacity under an energy bid may be IRU or IRD: their bids give only the price"
    if products.is_in(RELIABILITY_CAPACITY).any():
        yield "IRU and IRD take the place of RCU and RCD, so bids for those are not used"
    if case.header.interval_minutes > QUARTER_MINUTES:
        yield "Each of the case's values holds through all the quarter hours of its interval"


def _horizon(given: Horizon) -> Horizon:
    today, later = (int(given.minutes[days].sum()) for days in (given.day == 0, given.day > 0))
    if given.day[-1] > _FURTHER_DAYS:
        raise file_error(
            HEADER_FILE,
            f"the case runs {given.day[-1]} days past its trading day, and the fifteen-minute "
            f"design looks at most {_FURTHER_DAYS} ahead",
        )
    if today % QUARTER_MINUTES or later % 60:
        raise file_error(
            HEADER_FILE,
            "the fifteen-minute design needs whole quarter hours in the trading day and whole "
            f"hours after it, and the case has {today} and {later} minutes",
        )
    lengths = (QUARTER_MINUTES,) * (today // QUARTER_MINUTES) + (60,) * (later // 60)
    return replace(given, lengths_minutes=lengths)


def _with_advisory_demand(case: Case) -> Case:
    """After the trading day each load is firm at its forecast, and there are no virtual bids."""
    advisory = pl.col("interval") >= len(trading_day(case).horizon)
    forecasts = demand_forecasts(case).filter(advisory)
    bidders = case[RESOURCES].filter(_ONLY_BIDS)["resource"]
    kept = ~(advisory & pl.col("resource").is_in(bidders.implode()))
    added = {
        ENERGY_BIDS: ENERGY_BIDS.empty(),
        SELF_SCHEDULES: forecasts,
        RESOURCE_LIMITS: forecasts.rename({"mw": "max_mw"}).with_columns(min_mw=0.0),
    }
    return case.with_tables(
        **{
            table.name: pl.concat(
                [case.by_interval(table).filter(kept), rows], how="diagonal"
            ).drop("interval")
            for table, rows in added.items()
        }
    )


def _with_reserve_offers(case: Case) -> Case:
    """All capacity under an energy bid may be IRU or IRD, at the price bid or else 0 (3.9)."""
    able = case[RESOURCES].filter(~_ONLY_BIDS, pl.col("dispatch") != Dispatchability.HOURLY.value)
    certified, bids = case[CERTIFICATIONS], case.by_interval(CAPACITY_BIDS).drop("interval")
    listed = pl.col("resource").is_in(certified["resource"].implode())
    extent = pl.min_horizontal("to_mw", "max_mw") - pl.col("min_mw").clip(upper_bound=0)
    offers = (
        case.by_interval(ENERGY_BIDS)
        .unique(_SLOT, keep="last", maintain_order=True)
        .join(able, on="resource", how="semi", maintain_order="left")
        .join(resource_limits(case), on=_SLOT, maintain_order="left")
        .select(*_SLOT, extent=extent)
        .join(pl.DataFrame({"product": [p.value for p in IMBALANCE_RESERVES]}), how="cross")
        .join(certified, on=["resource", "product"], how="left", maintain_order="left")
        .filter(~listed | pl.col("mw").is_not_null())
        .select(*_SLOT, "product", mw=pl.min_horizontal("extent", "mw"))
        .join(bids.select(*_SLOT, "product", "price"), on=[*_SLOT, "product"], how="left")
    )
    services = bids.filter(pl.col("product").is_in(SERVICES))
    return case.with_tables(capacity_bids=pl.concat([services, offers], how="diagonal"))
