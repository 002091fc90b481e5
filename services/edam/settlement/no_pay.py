"""No Pay: the awards that real-time derates and rerates leave undeliverable (DAME 4.3)."""

from itertools import accumulate

import polars as pl

from edam.settlement.lines import PARTY, positive
from edam.settlement.positions import DIRECTION, ENERGY_MW, IS_TWO_WAY, POSITION
from edam_core.case.derived.views import BELOW_MINIMUM_LOAD
from edam_core.case.model import Case
from edam_core.case.tables.accounts import DERATES
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.products import (
    CONTINGENCY_RESERVES,
    DAY_AHEAD_PRODUCTS,
    IMBALANCE_RESERVES,
    MILEAGE,
    REGULATION,
    RELIABILITY_CAPACITY,
)

_LIMITS = [name for name in DERATES.schema if name.endswith("_mw")]
_AWARDS = [f"{product}_mw" for product in DAY_AHEAD_PRODUCTS]
_CONTINGENCY = [pl.col(f"{product}_mw") for product in CONTINGENCY_RESERVES]


def no_pay(case: Case, positions: pl.DataFrame) -> pl.DataFrame:
    """The derated positions, with the MW that each product loses in place of its award.

    That is the cut under real-time limits less the cut under day-ahead limits, so nothing is lost
    without a derate. Mileage is lost in proportion to regulation.
    """
    if case[DERATES].is_empty():
        return positions.clear()
    derates = case.by_interval(DERATES).select(*POSITION, *_LIMITS)
    bid_tops = case.by_interval(ENERGY_BIDS).group_by(POSITION).agg(bid_top=pl.col("to_mw").max())
    rows = (
        positions.join(derates, on=POSITION, suffix="_derated")
        .join(bid_tops, on=POSITION, how="left")
        .with_columns(day_ahead_min_mw="min_mw")
    )
    out = pl.col("max_mw_derated").eq_missing(0) | BELOW_MINIMUM_LOAD
    real_time = rows.with_columns(
        pl.coalesce(f"{name}_derated", name).alias(name) for name in _LIMITS
    ).with_columns(
        pl.when(out).then(0.0).otherwise(name).alias(name) for name in ("min_mw", "max_mw")
    )
    lost = _deliverable(_with_limits(rows)) - _deliverable(_with_limits(real_time))
    lost = lost.select(positive(pl.all()))
    mileage = (
        (pl.col(f"{mileage}_mw") * lost[f"{product}_mw"] / pl.col(f"{product}_mw")).fill_nan(0.0)
        for product, mileage in MILEAGE.items()
    )
    return rows.select(*PARTY, "resource", "hours", pl.col("^.*_price$"), *mileage, *lost)


def _with_limits(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the capacity limits and economic limits of DAME 3.11, as injections."""
    regulating = pl.col("reg_up_mw") + pl.col("reg_down_mw") > 0
    serving = regulating | (sum(_CONTINGENCY) > 0)
    highest = pl.col("max_mw").fill_null(float("inf"))
    floor, ceiling = _as_injections(pl.min_horizontal("min_mw", highest), highest)
    upper = pl.min_horizontal(
        ceiling,
        pl.when(serving).then("capacity_limit_mw"),
        pl.when(regulating).then("regulating_max_mw"),
    )
    lower = pl.max_horizontal(floor, pl.when(regulating).then("regulating_min_mw"))
    # An offline unit's awards start from where it stands, below its minimum load.
    offline = pl.col("online") == 0
    offline_lower = ENERGY_MW + positive(pl.col("min_mw") - pl.col("day_ahead_min_mw"))
    bid_from, bid_to = _real_time_bid_range()
    return rows.with_columns(
        upper_capacity=upper, lower_capacity=pl.when(offline).then(offline_lower).otherwise(lower)
    ).with_columns(
        upper_economic=pl.min_horizontal("upper_capacity", bid_to),
        lower_economic=pl.max_horizontal("lower_capacity", bid_from),
    )


def _real_time_bid_range() -> tuple[pl.Expr, pl.Expr]:
    """The day-ahead bid's range, widened to what the awards oblige it to bid (Straw 4.4)."""
    scheduled = pl.col("self_mw")
    start = pl.when(scheduled > 0).then(scheduled).otherwise("day_ahead_min_mw")
    end = pl.when(IS_TWO_WAY & (scheduled < 0)).then(scheduled).otherwise("bid_top")
    low, high = _as_injections(start, end)
    upward = pl.sum_horizontal(*_CONTINGENCY, "iru_mw", "rcu_mw")
    downward = pl.sum_horizontal("ird_mw", "rcd_mw")
    return pl.min_horizontal(low, ENERGY_MW - downward), pl.max_horizontal(high, ENERGY_MW + upward)


def _as_injections(low: pl.Expr, high: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    supply = DIRECTION > 0
    return pl.when(supply).then(low).otherwise(-high), pl.when(supply).then(high).otherwise(-low)


def _deliverable(rows: pl.DataFrame) -> pl.DataFrame:
    """The awards and energy that fit the limits. Each step sees what the steps before it left."""
    others = (*REGULATION, *IMBALANCE_RESERVES, *RELIABILITY_CAPACITY)
    reg_up, reg_down, iru, ird, rcu, rcd = (pl.col(f"{product}_mw") for product in others)
    upper_capacity, lower_capacity = pl.col("upper_capacity"), pl.col("lower_capacity")
    top = pl.min_horizontal(upper_capacity - reg_up, "upper_economic")
    bottom = pl.max_horizontal(lower_capacity + reg_down, "lower_economic")
    above_top = positive(sum(_CONTINGENCY, start=ENERGY_MW) + rcu + iru - top)
    below_bottom = positive(bottom - (ENERGY_MW - rcd - ird))
    # By the downward steps the upward awards are cut, so `above_top` is the energy that is lost.
    for award, cut in (
        (reg_up, reg_up - (upper_capacity - pl.col("lower_economic"))),
        (reg_down, reg_down - (top - lower_capacity)),
        *zip(_CONTINGENCY, (due - (top - bottom) for due in accumulate(_CONTINGENCY)), strict=True),
        (iru, above_top + positive(bottom - ENERGY_MW - rcu)),
        (rcu, above_top + positive(bottom - ENERGY_MW)),
        (ird, below_bottom + positive(above_top - rcd)),
        (rcd, below_bottom + above_top),
    ):
        rows = rows.with_columns(positive(award - positive(cut)))
    return rows.select(*_AWARDS, ENERGY_MW - above_top)
