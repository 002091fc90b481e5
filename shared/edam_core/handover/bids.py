"""The bids of real time: those that stand, and what the day-ahead awards oblige (Straw 4.4)."""

import polars as pl

from edam_core.case.derived.views import CARRIED_MW, placed_resources, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.realtime import (
    BALANCING_CAPACITY,
    BASE_SCHEDULES,
    REALTIME_BIDS,
    WEIM_AREAS,
)
from edam_core.case.tables.resources import CERTIFICATIONS, CONFIGURATIONS
from edam_core.case.vocabulary import (
    TWO_WAY_KINDS,
    VARIABLE_KINDS,
    VIRTUAL_KINDS,
    Dispatchability,
    Kind,
)
from edam_core.handover.day_ahead import CELL, DayAhead
from edam_core.products import CONTINGENCY_RESERVES, FLEXIBLE_RAMP, SERVICES

IS_VARIABLE = pl.col("kind").is_in(VARIABLE_KINDS)
IS_DISPATCHED = ~pl.col("kind").is_in((Kind.LOAD, *VIRTUAL_KINDS))
_SEGMENT = (*CELL, "to_mw", "price")
_ROUNDING_MW = 1e-6


class Bids:
    """On the day-ahead intervals. `ranges` has each resource's `low_mw` and `high_mw` as bid."""

    def __init__(self, day_ahead: DayAhead, most_forecast: pl.DataFrame) -> None:
        case = self._case = day_ahead.case
        self._resources = placed_resources(case).filter(IS_DISPATCHED)
        new = case.by_interval(REALTIME_BIDS)
        standing = case.by_interval(ENERGY_BIDS).join(new, on=CELL, how="anti")
        self._curves = (
            pl.concat([standing, new])
            .join(self._resources, on="resource", how="semi")
            .join(day_ahead.offer_caps, on=CELL, how="left")
            .with_columns(pl.min_horizontal("price", "cap"))
        )
        self.ranges = self._ranges(day_ahead, most_forecast)

    @property
    def energy(self) -> pl.DataFrame:
        """The curves, extended to the obligation and then over available balancing capacity."""
        top, high, last = pl.col("top_mw"), pl.col("high_mw"), pl.col("last_price")
        settings = self._case.settings
        unbid = (
            pl.when(IS_VARIABLE)
            .then(0.0)
            .otherwise(min(settings.bids.energy_cap, settings.pricing.shortage))
        ).clip(upper_bound=pl.col("cap").fill_null(float("inf")))
        obliged = self.ranges.filter(high > pl.max_horizontal(top, "low_mw")).select(
            *CELL, to_mw=high, price=pl.coalesce(last, unbid)
        )
        unbid_down = top.is_null() & (pl.col("down_mw") > 0) & (high == pl.col("low_mw"))
        balancing = self.ranges.filter((pl.col("up_mw") > 0) | unbid_down).select(
            *CELL,
            to_mw=high + pl.col("up_mw"),
            price=pl.max_horizontal(
                last, "price", pl.when(high > pl.col("low_mw"), top.is_null()).then(unbid)
            ),
        )
        return pl.concat([self._curves.select(_SEGMENT), obliged, balancing]).sort(_SEGMENT)

    @property
    def self_schedules(self) -> pl.DataFrame:
        """Lowered by the downward balancing capacity. `follows` marks unbid wind and solar."""
        mw = pl.col("self_mw")
        lowered = pl.max_horizontal(mw - pl.col("down_mw"), "min_mw", _ROUNDING_MW)
        return self.ranges.filter(mw != 0).select(
            *CELL,
            "priority",
            mw=pl.when(pl.col("down_mw") > 0).then(lowered).otherwise(mw),
            follows=IS_VARIABLE & pl.col("top_mw").is_null(),
        )

    @property
    def flexible_ramp(self) -> pl.DataFrame:
        """Whatever can follow five-minute dispatch offers its bid range at no price (FRP 4.3)."""
        widths = (
            self.ranges.filter(
                pl.col("high_mw") > pl.col("low_mw"), dispatch=Dispatchability.DYNAMIC.value
            )
            .group_by("resource", maintain_order=True)
            .agg(width=(pl.col("high_mw") - pl.col("min_mw").clip(upper_bound=0.0)).max())
        )
        certified = self._case[CERTIFICATIONS]
        unlisted = ~pl.col("resource").is_in(certified["resource"].implode())
        return (
            widths.join(pl.DataFrame({"product": list(map(str, FLEXIBLE_RAMP))}), how="cross")
            .join(certified, on=["resource", "product"], how="left", maintain_order="left")
            .filter(unlisted | pl.col("mw").is_not_null())
            .select("resource", "product", mw=pl.min_horizontal("width", "mw"))
        )

    def _ranges(self, day_ahead: DayAhead, most_forecast: pl.DataFrame) -> pl.DataFrame:
        case = self._case
        tops = self._curves.group_by(CELL).agg(
            top_mw=pl.col("to_mw").max(), last_price=pl.col("price").sort_by("to_mw").last()
        )
        reserved = pl.sum_horizontal("iru_mw", "rcu_mw", *(f"{p}_mw" for p in CONTINGENCY_RESERVES))
        rows = (
            resource_limits(case)
            .select(*CELL, "min_mw", "max_mw")
            .join(
                self._resources.select("resource", "kind", "direction", "dispatch"), on="resource"
            )
        )
        for part in (
            tops,
            day_ahead.offer_caps,
            day_ahead.schedules.join(case[CONFIGURATIONS], on="resource", how="left").select(
                *CELL, obliged_mw=CARRIED_MW + reserved
            ),
            case.by_interval(SELF_SCHEDULES).select(*CELL, "priority", self_mw="mw"),
            case.by_interval(BASE_SCHEDULES).select(*CELL, base_mw="mw"),
            case.by_interval(BALANCING_CAPACITY).drop("interval"),
        ):
            rows = rows.join(part, on=CELL, how="left")
        top, own, low = pl.col("top_mw"), pl.col("self_mw"), pl.col("low_mw")
        follows = IS_VARIABLE & top.is_null() & (own > 0)
        obliged = pl.when((pl.col("direction") > 0) & ~follows & (own >= 0)).then("obliged_mw")
        available = pl.when(IS_VARIABLE & ~follows).then(pl.max_horizontal("max_mw", "forecast_mw"))
        offered, needed = pl.max_horizontal(top, low), pl.max_horizontal(obliged, available)
        idle = pl.col("kind").is_in(TWO_WAY_KINDS) & top.is_null()
        return (
            rows.join(most_forecast, on="resource", how="left")
            .with_columns(
                pl.col("up_mw", "down_mw").fill_null(0.0),
                self_mw=pl.coalesce(pl.when(top.is_null()).then("base_mw"), own, 0.0),
            )
            .with_columns(low_mw=pl.when((own > 0) | idle).then(own).otherwise("min_mw"))
            .with_columns(
                high_mw=pl.when(needed > offered + _ROUNDING_MW).then(needed).otherwise(offered)
            )
            .sort(CELL)
        )


def held_services(schedules: pl.DataFrame) -> pl.DataFrame:
    """An earlier market's ancillary service awards, as capacity bids that provide them."""
    columns = {f"{service}_mw": service.value for service in SERVICES}
    return (
        schedules.select(*CELL, *columns)
        .rename(columns)
        .unpivot(index=CELL, variable_name="product", value_name="self_provided_mw")
        .filter(pl.col("self_provided_mw") > 0)
    )


def service_bids(case: Case, awards: pl.DataFrame) -> pl.DataFrame:
    """The FMM holds the day-ahead awards, and may buy what is left of each bid (FRP 4.6)."""
    key = [*CELL, "product"]
    weim_only = placed_resources(case).join(case[WEIM_AREAS], on="area")["resource"]
    left = pl.col("mw") + pl.col("offered_mw") - pl.col("self_provided_mw")
    return (
        case.by_interval(CAPACITY_BIDS)
        .filter(pl.col("product").is_in(SERVICES))
        .select(*key, "mw", "price", "mileage_price", offered_mw="self_provided_mw")
        .join(held_services(awards), on=key, how="left", maintain_order="left")
        .with_columns(pl.col("self_provided_mw").fill_null(0.0))
        .with_columns(mw=left.clip(0.0) * ~pl.col("resource").is_in(weim_only.implode()))
        .drop("offered_mw")
    )
