"""Exact money. Amounts are worked in whole cents (Int64) and published as decimals.

Nothing here depends on the order of rows: sums are of integers, and ties go by id.
"""

from collections.abc import Sequence

import polars as pl

from edam_core.schema import MONEY

# Weights count to this many decimal places, so that shares are ratios of integers.
WEIGHT_DECIMALS = 9
# Digits of a cent past these are float noise: 1.005 is half a cent, though its float is less.
_CENT_DECIMALS = 6


def cents(dollars: pl.Expr) -> pl.Expr:
    """Float dollars to the nearest cent, halves away from zero."""
    return _fractional_cents(dollars).round(mode="half_away_from_zero").cast(pl.Int64)


def to_money(whole_cents: pl.Expr) -> pl.Expr:
    """Whole cents as decimal dollars."""
    return (whole_cents.cast(pl.Decimal(38, 2)) / 100).cast(MONEY)


def from_money(amount: pl.Expr) -> pl.Expr:
    """Decimal dollars as whole cents."""
    return (amount * 100).cast(pl.Int64)


def allocate(
    rows: pl.DataFrame, total: str, weight: str, *, by: Sequence[str], ties: Sequence[str]
) -> pl.DataFrame:
    """Add `cents`: each `by` group's `total` cents, shared pro rata by largest remainder.

    Weights may not be negative. A group whose weights are all zero gets nothing, so the caller
    must place its total. The `ties` columns tell a group's rows apart. A negative total is shared
    as its opposite is.
    """
    units = (pl.col(weight) * 10**WEIGHT_DECIMALS).round().cast(pl.Int128)
    size = pl.col(total).abs().cast(pl.Int128)
    whole = pl.col("_whole")
    exact, divisor = size * pl.col("_units"), whole.clip(lower_bound=1)
    shares = (
        rows.with_columns(_units=units)
        .with_columns(_whole=pl.col("_units").sum().over(by))
        .with_columns(
            _total=pl.when(whole > 0).then(size).otherwise(0).cast(pl.Int64),
            _floor=(exact // divisor).cast(pl.Int64),
            _remainder=exact % divisor,
        )
    )
    signed = pl.col("cents") * pl.col(total).sign()
    return _largest_remainder(shares, by, ties).with_columns(signed).drop("_units", "_whole")


def round_to_total(
    rows: pl.DataFrame, total: str, dollars: str, *, by: Sequence[str], ties: Sequence[str]
) -> pl.DataFrame:
    """Add `cents`: the `dollars`, of either sign, rounded so that each group sums to its `total`.

    If the total is within a cent of the dollars' sum, no row moves by more than a cent. A larger
    difference is spread evenly, so the caller must first check that it is only rounding.
    """
    exact = _fractional_cents(pl.col(dollars))
    shares = rows.with_columns(
        _total=total, _floor=exact.floor().cast(pl.Int64), _remainder=exact - exact.floor()
    )
    return _largest_remainder(shares, by, ties)


def _fractional_cents(dollars: pl.Expr) -> pl.Expr:
    return (dollars * 100).round(_CENT_DECIMALS)


def _largest_remainder(rows: pl.DataFrame, by: Sequence[str], ties: Sequence[str]) -> pl.DataFrame:
    """Give what `_floor` leaves of `_total` to the rows with the largest `_remainder`."""
    spare, count = pl.col("_total") - pl.col("_floor").sum().over(by), pl.len().over(by)
    place = pl.int_range(pl.len()).over(by)
    return (
        rows.with_row_index("_row")
        .sort("_remainder", *ties, descending=[True] + [False] * len(ties))
        .with_columns(cents=pl.col("_floor") + spare // count + (place < spare % count))
        .sort("_row")
        .drop("_row", "_total", "_floor", "_remainder")
    )
