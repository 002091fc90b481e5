"""Everything that can have a network limit: branches, then flowgates, then nodal limits."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.case.model import Case
from edam_core.case.tables.network import BRANCHES, BUSES, FLOWGATE_TERMS, FLOWGATES, NODAL_LIMITS
from edam_core.case.time.axes import Axis


@dataclass(frozen=True)
class Terms:
    """Each monitor as a weighted sum of branch flows and bus injections."""

    branch: csr_array
    bus: csr_array

    @classmethod
    def of(cls, case: Case, monitors: pl.DataFrame, branches: Axis, buses: Axis) -> "Terms":
        def own(kind: str, column: str) -> pl.DataFrame:
            listed = monitors.filter(kind=kind)
            return listed.select(
                "constraint", "kind", pl.col("constraint").alias(column), factor=1.0
            )

        gates = case[FLOWGATE_TERMS].rename({"flowgate": "constraint"})
        terms = pl.concat(
            [
                own("branch", "branch"),
                gates.with_columns(kind=pl.lit("flowgate")),
                own("nodal", "bus"),
            ],
            how="diagonal",
        ).join(monitors.with_row_index("monitor"), on=["constraint", "kind"])

        def matrix(axis: Axis) -> csr_array:
            named = terms.drop_nulls(axis.ids.name)
            cells = named["monitor"].to_numpy(), axis.positions(named[axis.ids.name])
            factors = named["factor"].to_numpy().astype(np.float64)
            return csr_array((factors, cells), shape=(monitors.height, len(axis)))

        return cls(matrix(branches), matrix(buses))


def monitors_of(case: Case) -> pl.DataFrame:
    """`constraint, kind, area`, one row per monitor."""
    buses = case[BUSES]

    def area_of_bus(column: str) -> pl.Expr:
        return _looked_up(column, buses["bus"], buses["area"])

    branches = case[BRANCHES].select(
        constraint="branch",
        kind=pl.lit("branch"),
        area=pl.coalesce("area", area_of_bus("from_bus")),
    )
    area_of_branch = _looked_up("branch", branches["constraint"], branches["area"])
    first_terms = (
        case[FLOWGATE_TERMS]
        .unique("flowgate", keep="first")
        .select("flowgate", term_area=pl.coalesce(area_of_branch, area_of_bus("bus")))
    )
    flowgates = (
        case[FLOWGATES]
        .group_by("flowgate", maintain_order=True)
        .agg(pl.col("area").drop_nulls().first())
        .join(first_terms, on="flowgate", how="left", maintain_order="left")
        .select(
            constraint="flowgate", kind=pl.lit("flowgate"), area=pl.coalesce("area", "term_area")
        )
    )
    nodal = (
        case[NODAL_LIMITS]
        .unique("bus", maintain_order=True)
        .select(constraint="bus", kind=pl.lit("nodal"), area=area_of_bus("bus"))
    )
    return pl.concat([branches, flowgates, nodal])


def _looked_up(column: str, keys: pl.Series, values: pl.Series) -> pl.Expr:
    return pl.col(column).replace_strict(keys, values, default=None, return_dtype=pl.String)
