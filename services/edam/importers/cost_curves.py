"""From points on a total cost curve to a bid and a minimum load cost."""

from dataclasses import dataclass

import numpy as np
import polars as pl

# Sources round their points, so a straight curve can seem to sag by this many $/MWh.
ROUNDING = 1e-3


@dataclass(frozen=True)
class CostCurves:
    """Piecewise linear curves whose first and last pieces run on without end."""

    pieces: pl.DataFrame

    @classmethod
    def through(cls, points: pl.DataFrame) -> "CostCurves":
        """From `resource, mw, cost`, with each resource's points in order."""
        width, rise = (pl.col(name).diff(-1).over("resource") for name in ("mw", "cost"))
        pieces = points.with_columns(
            to_mw=pl.col("mw").shift(-1).over("resource"), price=(rise / width).fill_null(0.0)
        )
        is_first = pl.col("resource").is_first_distinct()
        return cls(pieces.filter(pl.col("to_mw").is_not_null() | is_first))

    def not_convex(self) -> pl.Series:
        """The resources whose MW do not rise, or whose marginal cost falls."""
        sag = pl.col("price").cum_max().over("resource") - pl.col("price")
        bent = self.pieces.filter((pl.col("to_mw") <= pl.col("mw")) | (sag > ROUNDING))
        return bent["resource"].unique(maintain_order=True)

    def cost_at(self, units: pl.DataFrame, column: str) -> pl.Series:
        """Each unit's cost for an hour at the output in `column`."""
        cost = pl.col("cost") + pl.col("price") * (pl.col(column) - pl.col("mw"))
        reached = (pl.col("mw") <= pl.col(column)) | pl.col("resource").is_first_distinct()
        return (
            units.select("resource", column)
            .join(self.pieces, on="resource", maintain_order="left_right")
            .filter(reached)
            .group_by("resource", maintain_order=True)
            .agg(cost.last())["cost"]
        )

    def segments(self, units: pl.DataFrame) -> pl.DataFrame:
        """`resource, from_mw, to_mw, price` from each unit's `min_mw` to its `max_mw`."""
        resource = pl.col("resource")
        start = pl.when(resource.is_first_distinct()).then(-np.inf).otherwise("mw")
        end = pl.when(resource.is_last_distinct()).then(np.inf).otherwise("to_mw")
        return (
            units.select("resource", "min_mw", "max_mw")
            .join(self.pieces, on="resource", maintain_order="left_right")
            .select(
                "resource",
                from_mw=pl.max_horizontal(start, "min_mw"),
                to_mw=pl.min_horizontal(end, "max_mw"),
                price=pl.col("price").cum_max().over("resource"),
            )
            .filter(pl.col("to_mw") > pl.col("from_mw"))
        )

    def bids(self, units: pl.DataFrame) -> pl.DataFrame:
        return self.segments(units).drop("from_mw")
