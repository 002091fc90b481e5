"""The day-ahead must-offer obligation of resource adequacy capacity (Straw 4.5)."""

import polars as pl

from edam_core.case.checks.rule import above, among
from edam_core.case.checks.rules.bids import TOO_SLOW, is_product
from edam_core.case.derived.views import placed_resources, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.resources import CERTIFICATIONS, RAMP_RATES
from edam_core.case.vocabulary import VARIABLE_KINDS
from edam_core.products import (
    DAY_AHEAD_PRODUCTS,
    IMBALANCE_RESERVES,
    SERVICES,
    UPWARD_SERVICES,
    Product,
)

SLOT = ["resource", "interval_start"]


def must_offer_gaps(case: Case) -> pl.DataFrame:
    """Each product and interval in which a resource offered less than it had to."""
    bids = case.by_interval(CAPACITY_BIDS).select(*SLOT, "product", "mw", "self_provided_mw")
    positions = offer_positions(case)
    duties = (
        _duty(positions, "energy", pl.col("owed_mw") - pl.col("held_mw"), pl.col("top_mw")),
        _duty(
            positions,
            "economic_energy",
            pl.col("flexible_mw"),
            pl.col("top_mw") - pl.col("fixed_mw"),
        ),
        _capacity_duties(case, positions, bids),
    )
    gaps = pl.concat(duties).filter(above("required_mw", "offered_mw"))
    return gaps.sort("interval_start", "resource", "product")


def offer_positions(case: Case) -> pl.DataFrame:
    """What each resource owes in each interval, and how much of it is not left to the market.

    It owes no more than is available. Its minimum load is offered through its commitment.
    """
    obliged = placed_resources(case).filter(pl.col("adequacy_mw") > 0)
    curves = case.by_interval(ENERGY_BIDS).join(obliged, on="resource", how="semi")
    tops = curves.group_by(SLOT).agg(bid_mw=pl.max("to_mw"), bid_price=pl.max("price"))
    scheduled = case.by_interval(SELF_SCHEDULES).select(*SLOT, self_mw="mw")
    upward = case.by_interval(CAPACITY_BIDS).filter(is_product(UPWARD_SERVICES))
    held = upward.group_by(SLOT).agg(held_mw=pl.col("self_provided_mw").sum())
    positions = resource_limits(case).join(obliged.drop("min_mw", "max_mw"), on="resource")
    for part in (tops, scheduled, held):
        positions = positions.join(part, on=SLOT, how="left")
    available = pl.col("max_mw").clip(0)
    fixed = pl.max_horizontal("min_mw", "self_mw", 0)
    # A schedule to charge caps a battery's output there, so its bid offers no supply.
    bid = pl.when(pl.col("self_mw").fill_null(0) >= 0).then("bid_mw")
    return positions.with_columns(
        pl.col("held_mw").fill_null(0),
        available_mw=available,
        owed_mw=pl.min_horizontal("adequacy_mw", available),
        flexible_mw=pl.min_horizontal("flexible_adequacy_mw", available - pl.col("min_mw").clip(0)),
        fixed_mw=pl.min_horizontal(fixed, available),
        top_mw=pl.min_horizontal(pl.max_horizontal(fixed, bid), available),
    )


def _duty(
    positions: pl.DataFrame, product: str, required: pl.Expr, offered: pl.Expr
) -> pl.DataFrame:
    return positions.select(
        *SLOT, product=pl.lit(product), required_mw=required, offered_mw=offered
    )


def _capacity_duties(case: Case, positions: pl.DataFrame, bids: pl.DataFrame) -> pl.DataFrame:
    """Each product takes all that is not self-scheduled; IRU and IRD only what is flexible."""
    rest = pl.col("owed_mw") - pl.col("fixed_mw") - pl.col("held_mw")
    self_provided = pl.col("self_provided_mw").fill_null(0)
    # Upward self-provision is out of `rest` already.
    rest -= pl.when(is_product([Product.REG_DOWN])).then(self_provided).otherwise(0)
    owed = pl.max_horizontal("flexible_mw", pl.when(~is_product(IMBALANCE_RESERVES)).then(rest))
    return (
        positions.join(_capabilities(case), on="resource")
        .join(bids, on=[*SLOT, "product"], how="left")
        .select(
            *SLOT,
            "product",
            required_mw=pl.min_horizontal(owed, pl.col("able_mw") - self_provided),
            offered_mw=pl.col("mw").fill_null(0),
        )
    )


def _capabilities(case: Case) -> pl.DataFrame:
    """The products that each resource has to bid, and `able_mw`, null if it has no limit."""
    certified = case[CERTIFICATIONS].rename({"mw": "certified_mw"})
    slowest = (
        case[RAMP_RATES].group_by("resource").agg(pl.col("up_mw_per_min", "down_mw_per_min").min())
    )
    products = pl.DataFrame(
        {"product": p.value, "minutes": case.settings.of(p.terms.minutes), "rises": p.way > 0}
        for p in DAY_AHEAD_PRODUCTS
    )
    rate = (
        pl.when("rises")
        .then(pl.coalesce("ramp_up_mw_per_min", "up_mw_per_min"))
        .otherwise(pl.coalesce("ramp_down_mw_per_min", "down_mw_per_min"))
    )
    is_service = is_product(SERVICES)
    # Without certifications a resource is taken to be able to give all but ancillary services.
    able = pl.col("certified_mw").is_not_null() | ~(
        is_service | among("resource", certified["resource"])
    )
    bid_for_it = is_product([Product.RCU]) & pl.col("kind").is_in(VARIABLE_KINDS)
    return (
        placed_resources(case)
        .join(case[AREAS].select("area", "co_optimize_services"), on="area")
        .join(slowest, on="resource", how="left")
        .join(products, how="cross")
        .join(certified, on=["resource", "product"], how="left")
        .filter(able, ~TOO_SLOW, ~bid_for_it, ~is_service | pl.col("co_optimize_services"))
        .select(
            "resource", "product", able_mw=pl.coalesce("certified_mw", rate * pl.col("minutes"))
        )
    )
