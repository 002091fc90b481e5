"""Bid costs against market revenue, by resource and day (Straw 4.8)."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import PARTY, total
from edam.settlement.positions import (
    DIRECTION,
    ENERGY_MW,
    HOURS,
    IS_LOAD,
    IS_STORAGE,
    IS_VIRTUAL,
    POSITION,
)
from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS
from edam_core.case.vocabulary import (
    COMMITTABLE_KINDS,
    FORWARD_PRODUCTS,
    MILEAGE,
    RELIABILITY_CAPACITY,
)
from edam_core.money import cents

RESOURCE_DAY = ("day_start", "area", "account", "resource")

CAN_RECOVER = ~IS_LOAD & ~IS_VIRTUAL
_MARKET_COMMITTED = pl.col("kind").is_in(COMMITTABLE_KINDS) & (pl.col("self_committed") == 0)


@dataclass(frozen=True)
class Margins:
    """One market's `bid_cost` and `revenue` for each resource or plant in each interval."""

    intervals: pl.DataFrame

    @classmethod
    def of(cls, positions: pl.DataFrame, bid_cost: pl.Expr, revenue: pl.Expr) -> "Margins":
        owner = pl.coalesce("plant", "resource").alias("resource")
        figures = {"bid_cost": bid_cost, "revenue": revenue}
        rows = positions.filter(CAN_RECOVER).select(*PARTY, "day_start", owner, **figures)
        active = rows.filter((pl.col("bid_cost") != 0) | (pl.col("revenue") != 0))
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
        pl.when(IS_STORAGE)
        .then(stored)
        .when(_MARKET_COMMITTED)
        .then(0.0)
        .otherwise(pl.min_horizontal(own, floor))
    )
    return DIRECTION * (own - price_taking)


def ifm_margins(case: Case, positions: pl.DataFrame, attributions: pl.DataFrame) -> Margins:
    """Whatever is self-committed, self-scheduled or self-provided has neither cost nor revenue."""
    ghg = attributions.group_by(POSITION).agg(ghg_value=total(pl.col("mw") * pl.col("price")))
    rows = positions.join(ghg, on=POSITION, how="left")
    rows = rows.join(_self_provided(case), on=POSITION, how="left")
    commitment_cost = (pl.col("start_cost") + pl.col("min_load_cost")) * _MARKET_COMMITTED
    bought = (
        (pl.col(f"{p}_mw") - pl.col(p).fill_null(0.0)).clip(lower_bound=0.0) * pl.col(f"{p}_price")
        for p in FORWARD_PRODUCTS
    )
    energy = market_energy_mw() * pl.col("energy_price")
    return Margins.of(
        rows,
        bid_cost=pl.sum_horizontal(commitment_cost, "energy_cost", "award_cost", "ghg_cost"),
        revenue=HOURS * pl.sum_horizontal(energy, *bought, _value(*MILEAGE.values()), "ghg_value"),
    )


def ruc_margins(positions: pl.DataFrame) -> Margins:
    return Margins.of(positions, pl.col("ruc_cost"), HOURS * _value(*RELIABILITY_CAPACITY))


def _value(*products: str) -> pl.Expr:
    return pl.sum_horizontal(pl.col(f"{p}_mw") * pl.col(f"{p}_price") for p in products)


def _self_provided(case: Case) -> pl.DataFrame:
    """A column of MW for each product."""
    offers = case.by_interval(CAPACITY_BIDS).filter(pl.col("self_provided_mw") > 0)
    products = [product.value for product in FORWARD_PRODUCTS]
    return offers.pivot("product", products, index=POSITION, values="self_provided_mw")
