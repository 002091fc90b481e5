"""Sharing pools among accounts: pro rata, and in two tiers (DAME 4.8)."""

from collections.abc import Sequence

import polars as pl

from edam.settlement.lines import (
    AREAS_OWN_ACCOUNT,
    NO_LINES,
    PARTY,
    PLACE,
    QUANTITY_DECIMALS,
    as_lines,
    positive,
    ratio,
    total,
)
from edam_core.money import allocate

_QUANTITY, _CENTS, _RESIDUE = pl.col("quantity"), pl.col("cents"), pl.col("residue")


def shared(pools: pl.DataFrame, weights: pl.DataFrame, on: Sequence[str] = PLACE) -> pl.DataFrame:
    """Each pool shared pro rata to the `quantity` of the `weights` that match it `on` these.

    `weights` has an `interval_start`, `area` and `account`, which the lines take. A pool that
    finds no weight goes to its area's own account.
    """
    pools = pools.filter((_CENTS != 0) | (_RESIDUE != 0)).with_row_index("pool")
    if pools.is_empty():
        return NO_LINES
    weights = _significant(weights)
    labels = ["reference"] if "reference" in set(pools.columns) - set(weights.columns) else []
    shares = (
        pools.filter(_CENTS != 0)
        .select("pool", *on, *labels, "residue", pool_cents="cents")
        .join(weights, on=on)
        .with_columns(whole=total(_QUANTITY).over("pool"))
    )
    lines = allocate(shares, "pool_cents", "quantity", by=["pool"], ties=PARTY).with_columns(
        price=pl.col("pool_cents") / 100 / pl.col("whole"),
        residue=_RESIDUE * _QUANTITY / pl.col("whole"),
    )
    unshared = pools.join(shares, on="pool", how="anti").with_columns(account=AREAS_OWN_ACCOUNT)
    return pl.concat([as_lines(lines), lump_sums(unshared)])


def lump_sums(pools: pl.DataFrame) -> pl.DataFrame:
    """Each pool whole to its `account`, with a quantity of 1 or -1."""
    return as_lines(pools.with_columns(quantity=_CENTS.sign(), price=_CENTS.abs() / 100))


def with_average_rate(pools: pl.DataFrame) -> pl.DataFrame:
    """Add `average_rate`: each pool's cost over the `quantity` that it bought."""
    bought = pools.with_columns(positive(_QUANTITY.round(QUANTITY_DECIMALS)))
    return bought.with_columns(average_rate=ratio(_CENTS / 100, _QUANTITY))


def tier_1(pools: pl.DataFrame, determinants: pl.DataFrame) -> pl.DataFrame:
    """Those who caused each cost pay its average rate, up to the whole cost.

    A pool with a negative cost is refunded in the same way.
    """
    if pools.is_empty():
        return NO_LINES
    causes = _significant(determinants)
    caused = causes.group_by(PLACE).agg(caused=total(_QUANTITY))
    part = ratio(pl.col("caused"), _QUANTITY).clip(upper_bound=1.0)
    # Truncated, so that rounding never lifts the price past the rate.
    covered = (_CENTS * part).round(QUANTITY_DECIMALS).cast(pl.Int64)
    first_tiers = with_average_rate(pools).join(caused, on=PLACE)
    return shared(first_tiers.select(*PLACE, cents=covered, residue=0.0), causes)


def _significant(weights: pl.DataFrame) -> pl.DataFrame:
    return weights.with_columns(_QUANTITY.round(QUANTITY_DECIMALS)).filter(_QUANTITY > 0)
