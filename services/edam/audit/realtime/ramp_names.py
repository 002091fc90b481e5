"""The audit checks flexible ramp with its rules for imbalance reserve, under their names."""

import polars as pl

from edam_core.products import Product

FLEXIBLE_RAMP = {Product.IRU: "fru", Product.IRD: "frd"}
_AS_RESERVE = {
    f"{name}{suffix}": f"{product}{suffix}"
    for product, name in FLEXIBLE_RAMP.items()
    for suffix in ("", "_mw", "_price")
}


def in_reserve_terms(rows: pl.DataFrame) -> pl.DataFrame:
    if "product" in rows.columns:
        return rows.with_columns(pl.col("product").replace(_AS_RESERVE))
    return rows.rename(_AS_RESERVE, strict=False)
