"""Bid costs against market revenue, by resource and day (Straw 4.8)."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import PARTY, positive, ratio, total
from edam.settlement.positions import (
    DIRECTION,
    ENERGY_MW,
    HOURS,
    IS_LOAD,
    IS_TWO_WAY,
    IS_VIRTUAL,
    POSITION,
)
from edam.settlement.recovery.borne_costs import MARKET_COMMITTED
from edam.settlement.recovery.leftover import bid_segments, overstated_costs
from edam_core.case.derived.default_bids import with_mitigated_bids
from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS
from edam_core.money import cents
from edam_core.products import FORWARD_PRODUCTS, MILEAGE, RELIABILITY_CAPACITY

RESOURCE_DAY = ("day_start", "area", "account", "resource")

CAN_RECOVER = ~IS_LOAD & ~IS_VIRTUAL


@dataclass(frozen=True)
class Margins:
    """One market's `bid_cost` and `revenue` for each resource or plant in each interval."""

    intervals: pl.DataFrame

    @classmethod
    def of(
        cls,
        positions: pl.DataFrame,
        bid_cost: pl.Expr,
        revenue: pl.Expr,
        commitment_cost: pl.Expr | float = 0.0,
        **others: pl.Expr,
    ) -> "Margins":
        """Where a unit has `missed` its commitment, its bids cost nothing and lose nothing."""
        owner = pl.coalesce("plant", "resource").alias("resource")
        figures = {
            "bid_cost": commitment_cost
            + pl.when("missed").then(bid_cost.clip(upper_bound=0.0)).otherwise(bid_cost),
            "revenue": pl.when("missed").then(positive(revenue)).otherwise(revenue),
            **others,
        }
        rows = positions.filter(CAN_RECOVER).select(*PARTY, "day_start", owner, **figures)
        active = rows.filter(pl.any_horizontal(pl.col(*figures) != 0))
        return cls(active.group_by("interval_start", *RESOURCE_DAY).agg(total(pl.all())))

    @cached_property
    def shortfalls(self) -> pl.DataFrame:
        """The resources and days whose bid costs exceed their revenue, by `cents`."""
        days = self.intervals.group_by(RESOURCE_DAY).agg(total(pl.col("bid_cost", "revenue")))
        shortfall = cents(pl.col("bid_cost") - pl.col("revenue"))
        return days.with_columns(cents=shortfall).filter(pl.col("cents") > 0)

    def recovery(self) -> pl.DataFrame:
        """Lines that pay each shortfall in the intervals that made a loss, which bear its cost."""
        payments = self.shortfalls.with_columns(
            -pl.col("cents"), interval_start="day_start", residue=0.0
        )
        losses = self.intervals.with_columns(quantity=pl.col("bid_cost") - pl.col("revenue"))
        return shared(payments, losses, RESOURCE_DAY)


def market_energy_mw() -> pl.Expr:
    """The injection that the market chose: without what the resource asked for at any price."""
    own, scheduled = DIRECTION * ENERGY_MW, pl.col("self_mw")
    floor = pl.max_horizontal("min_mw", pl.when(scheduled > 0).then(scheduled))
    stored = own.clip(scheduled.clip(upper_bound=0.0), scheduled.clip(lower_bound=0.0))
    price_taking = (
        pl.when(IS_TWO_WAY)
        .then(stored)
        .when(MARKET_COMMITTED)
        .then(0.0)
        .otherwise(pl.min_horizontal(own, floor))
    )
    return DIRECTION * (own - price_taking)


def ifm_margins(
    case: Case, positions: pl.DataFrame, attributions: pl.DataFrame, mitigated: pl.DataFrame
) -> Margins:
    """Whatever is self-committed, self-scheduled or self-provided has neither cost nor revenue.

    `positions` are those of `with_borne_costs`.
    """
    ghg = attributions.group_by(POSITION).agg(ghg_value=total(pl.col("mw") * pl.col("price")))
    rows = positions
    for part in (ghg, _self_provided(case), _overstated(case, positions, mitigated)):
        rows = rows.join(part, on=POSITION, how="left")
    bought = (
        (pl.col(f"{p}_mw") - pl.col(p).fill_null(0.0)).clip(lower_bound=0.0) * pl.col(f"{p}_price")
        for p in FORWARD_PRODUCTS
    )
    energy = market_energy_mw() * pl.col("energy_price")
    costs = pl.sum_horizontal(_energy_cost(), "award_cost", "ghg_cost")
    revenue = HOURS * pl.sum_horizontal(energy, *bought, _value(*MILEAGE.values()), "ghg_value")
    return Margins.of(rows, costs, revenue, pl.col("ifm_commitment_cost"))


def ruc_margins(positions: pl.DataFrame) -> Margins:
    revenue = HOURS * _value(*RELIABILITY_CAPACITY)
    return Margins.of(positions, pl.col("ruc_award_cost"), revenue, pl.col("ruc_commitment_cost"))


def _energy_cost() -> pl.Expr:
    """Without what left-over energy overstates, or the loss on energy that a derate takes."""
    cost = pl.col("energy_cost") - pl.col("overstated").fill_null(0.0)
    bid_mw = ENERGY_MW - pl.max_horizontal("min_mw", "self_mw", 0.0)
    lost = ratio(ENERGY_MW - pl.col("derated_mw"), bid_mw).clip(0.0, 1.0).fill_null(0.0)
    return cost - lost * positive(cost - bid_mw * pl.col("energy_price") * HOURS)


def _overstated(case: Case, positions: pl.DataFrame, mitigated: pl.DataFrame) -> pl.DataFrame:
    rows = positions.filter(CAN_RECOVER)
    limits = rows.select(*POSITION, "kind", "direction", "min_mw", "max_mw", "self_mw")
    schedules = rows.select(
        *POSITION,
        "hours",
        "direction",
        "self_mw",
        mw=ENERGY_MW,
        base_mw=0.0,
        price="energy_price",
        up_mw=pl.col("reg_up_mw") + pl.col("iru_mw"),
        down_mw=pl.col("reg_down_mw") + pl.col("ird_mw"),
    )
    curves = with_mitigated_bids(case, mitigated).by_interval(ENERGY_BIDS)
    return overstated_costs(case, bid_segments(curves, limits), schedules)


def _value(*products: str) -> pl.Expr:
    return pl.sum_horizontal(pl.col(f"{p}_mw") * pl.col(f"{p}_price") for p in products)


def _self_provided(case: Case) -> pl.DataFrame:
    """A column of MW for each product."""
    offers = case.by_interval(CAPACITY_BIDS).filter(pl.col("self_provided_mw") > 0)
    products = [product.value for product in FORWARD_PRODUCTS]
    return offers.pivot("product", products, index=POSITION, values="self_provided_mw")
