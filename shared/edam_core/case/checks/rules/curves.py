"""The shape of price curves."""

import polars as pl

from edam_core.case.checks.rule import Rule, above
from edam_core.schema import Table

# On the rows of `with_steps`.
PRICE_FALLS = Rule(
    "price",
    above("highest_price", "price"),
    "the price falls from {highest_price} to {price} along a curve that may only rise",
)
PRICE_RISES = Rule(
    "price",
    above("price", "lowest_price"),
    "the price rises from {lowest_price} to {price} along a demand curve, which may only fall",
)


def with_steps(table: Table, curves: pl.DataFrame) -> pl.DataFrame:
    """The curves in order, each step with the highest and lowest price up to it."""
    curve = [*table.key, "interval_start"]
    return curves.sort(*curve, "to_mw").with_columns(
        highest_price=pl.col("price").cum_max().over(curve),
        lowest_price=pl.col("price").cum_min().over(curve),
    )
