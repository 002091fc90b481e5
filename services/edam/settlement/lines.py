"""The two shapes that money takes while it is worked out.

A *line* is an amount for one account. A *pool* is an amount that is yet to be shared out. Both
hold whole `cents`, positive for a charge, and the `residue`: the part of a cent that rounding
dropped. The residues are what lets the ledger tell rounding from an imbalance.
"""

import polars as pl

from edam_core.money import cents
from edam_core.results.settlement_tables import AREA_ACCOUNT
from edam_core.schema import TIMESTAMP

PLACE = ("interval_start", "area")
PARTY = (*PLACE, "account")

LINE = pl.Schema(
    {
        "interval_start": TIMESTAMP,
        "area": pl.String(),
        "account": pl.String(),
        "resource": pl.String(),
        "reference": pl.String(),
        "quantity": pl.Float64(),
        "price": pl.Float64(),
        "cents": pl.Int64(),
        "residue": pl.Float64(),
    }
)
NO_LINES = pl.DataFrame(schema=LINE)
_NO_POOLS = NO_LINES.select(*PLACE, "quantity", "residue", "cents")
AREAS_OWN_ACCOUNT = AREA_ACCOUNT + pl.col("area")

_SUM_SCALE = 10**9
# A quantity is known to a watt-hour; the digits after that are the solver's noise.
QUANTITY_DECIMALS = 6


def total(values: pl.Expr) -> pl.Expr:
    """A sum of floats that is the same in any order, because it is a sum of billionths."""
    return (values * _SUM_SCALE).round().cast(pl.Int128).sum().cast(pl.Float64) / _SUM_SCALE


def positive(values: pl.Expr) -> pl.Expr:
    return values.clip(lower_bound=0.0)


def ratio(top: pl.Expr, bottom: pl.Expr) -> pl.Expr:
    """0 where there is nothing to divide by."""
    return pl.when(bottom > 0).then(top / bottom).otherwise(0.0)


def in_order(rows: pl.DataFrame, *key: str) -> pl.DataFrame:
    """Sorted by the key, as one number whose digits are its columns' ranks: that is far faster."""
    place = pl.lit(0, pl.Int128)
    for name in key:
        values = rows[name].unique().sort()
        ranks = pl.int_range(len(values), eager=True)
        place = place * len(values) + pl.col(name).replace_strict(values, ranks)
    return rows.sort(place) if rows.height else rows


def in_cents(dollars: pl.Expr) -> list[pl.Expr]:
    return [cents(dollars).alias("cents"), (100 * dollars - cents(dollars)).alias("residue")]


def as_lines(rows: pl.DataFrame) -> pl.DataFrame:
    """The columns of a line. The `resource` and the `reference` may be left out."""
    blank = {"resource", "reference"} - set(rows.columns)
    return rows.select(
        (pl.lit(None) if name in blank else pl.col(name)).cast(dtype).alias(name)
        for name, dtype in LINE.items()
    )


def priced(rows: pl.DataFrame, quantity: pl.Expr, price: pl.Expr) -> pl.DataFrame:
    """A line of quantity times price for each row that has a quantity."""
    if rows.is_empty():
        return NO_LINES
    labels = (name for name in (*PARTY, "resource", "reference") if name in rows.columns)
    lines = rows.select(*labels, quantity=quantity, price=price).filter(pl.col("quantity") != 0)
    return as_lines(lines.with_columns(in_cents(pl.col("quantity") * pl.col("price"))))


def pooled(rows: pl.DataFrame, dollars: pl.Expr) -> pl.DataFrame:
    """A pool of these dollars for each interval and area."""
    sums = rows.group_by(PLACE).agg(dollars=total(dollars))
    return sums.select(*PLACE, *in_cents(pl.col("dollars")))


def bought_with(costs: pl.DataFrame, bought: pl.DataFrame) -> pl.DataFrame:
    """The pools of `costs`, each with the `quantity` of `bought` in place of its own."""
    pools = costs.drop("quantity").join(bought.select(*PLACE, "quantity"), on=PLACE, how="left")
    return pools.with_columns(pl.col("quantity").fill_null(0.0))


def merged(*parts: pl.DataFrame) -> pl.DataFrame:
    """Lines or pools added up by interval and area, each with its `quantity`."""
    if all(part.is_empty() for part in parts):
        return _NO_POOLS
    rows = pl.concat(part.select(_NO_POOLS.columns) for part in parts)
    return rows.group_by(PLACE).agg(total(pl.col("quantity", "residue")), pl.col("cents").sum())
