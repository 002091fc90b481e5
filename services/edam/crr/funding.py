"""Each limit's revenue pays its ETC/TOR credits, and then its rights as far as it goes (CRR-1B)."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from edam_core.money import allocate, cents, round_to_total


@dataclass(frozen=True)
class Funded:
    """Money is in cents."""

    limits: pl.DataFrame
    credits: pl.DataFrame
    payments: pl.DataFrame


def fund(limits: pl.DataFrame, contract_claims: pl.DataFrame, claims: pl.DataFrame) -> Funded:
    credits = _rounded(contract_claims, ["contract"]).rename({"cents": "credit"})
    due = _rounded(claims, ["holder", "hedge"]).rename({"cents": "notional"})
    due = due.with_columns(congesting=pl.col("notional").clip(lower_bound=0))
    available = pl.col("revenue") - pl.col("contract_credits")
    limits = (
        limits.join(
            credits.group_by("limit").agg(contract_credits=pl.sum("credit")), on="limit", how="left"
        )
        .join(due.group_by("limit").agg(pl.sum("notional", "congesting")), on="limit", how="left")
        .with_columns(pl.col("contract_credits", "notional", "congesting").fill_null(0))
        .with_columns(shortfall=(pl.col("notional") - available).clip(0, pl.col("congesting")))
        .with_columns(paid=pl.col("notional") - pl.col("shortfall"))
        .with_columns(balance=available - pl.col("paid"))
    )
    names = limits.drop("notional", "congesting", "paid")
    payments = shared(
        due.join(names, on="limit"), "shortfall", "congesting", ["limit"], ["holder", "hedge"]
    ).with_columns(shortfall="cents", paid=pl.col("notional") - pl.col("cents"))
    return Funded(
        limits.sort("limit"),
        credits.join(names, on="limit").sort("limit", "contract"),
        payments.sort("limit", "holder", "hedge"),
    )


def _rounded(claims: pl.DataFrame, ties: Sequence[str]) -> pl.DataFrame:
    """Rounded so that each limit's sum is right: rounding alone must never cause a shortfall."""
    totalled = claims.with_columns(total=cents(pl.col("dollars").sum().over("limit")))
    rounded = round_to_total(totalled, "total", "dollars", by=["limit"], ties=ties)
    return rounded.filter(pl.col("cents") != 0)


def shared(
    rows: pl.DataFrame, total: str, weight: str, by: Sequence[str], ties: Sequence[str]
) -> pl.DataFrame:
    """`allocate`, for weights that are themselves cents."""
    weighted = rows.with_columns(_weight=pl.col(weight).cast(pl.Float64))
    return allocate(weighted, total, "_weight", by=by, ties=ties).drop("_weight")
