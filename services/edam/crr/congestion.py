"""The limits that bound in the IFM, and what each collected."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from edam.crr.paths import node_factors
from edam_core.arrays import Floats, Ints
from edam_core.case.model import Case
from edam_core.money import cents
from edam_core.network.grid import Grid
from edam_core.results.crr_tables import LIMIT_KEY
from edam_core.results.interties import INTERTIE, intertie_rents
from edam_core.results.market_tables import CONSTRAINTS, DC_FLOWS, SHARED_LIMITS
from edam_core.results.passes import PassResult

_DC_LINE = "dc_line"


def binding_limits(case: Case, ifm: PassResult) -> pl.DataFrame:
    """A row for each limit and interval, numbered by `limit`, with its `revenue` in cents."""
    dc_lines = ifm[DC_FLOWS].select(
        "interval_start",
        "area",
        "shadow_price",
        constraint="dc_line",
        kind=pl.lit(_DC_LINE),
        energy_flow_mw="flow_mw",
    )
    key = ["interval_start", *LIMIT_KEY]
    revenue = cents(pl.col("shadow_price") * pl.col("energy_flow_mw") * pl.col("hours"))
    return (
        pl.concat(
            [ifm[CONSTRAINTS], dc_lines, intertie_rents(case, ifm[SHARED_LIMITS])], how="diagonal"
        )
        .filter(pl.col("shadow_price") != 0)
        .join(case.horizon.frame, on="interval_start")
        .sort(*key, "scenario")
        .group_by(*key, "interval", "hours", maintain_order=True)
        .agg(pl.sum("shadow_price"), revenue=revenue.sum())
        .with_columns(limit=pl.int_range(pl.len()))
    )


@dataclass(frozen=True)
class Congestion:
    """The limits that enter one interval's prices."""

    interval: int
    start: datetime
    hours: float
    limit: Ints
    area: pl.Series
    shadow_price: Floats
    factors: Floats
    """[node, limit] shift factors."""

    def flows(self, owners: pl.DataFrame, flow_mw: Floats) -> pl.DataFrame:
        """[owner, limit] flows as rows: the owner's columns, `limit`, `flow_mw` and `dollars`."""
        owner, column = np.nonzero(flow_mw)
        flows = flow_mw[owner, column]
        return owners[owner].with_columns(
            limit=pl.Series(self.limit[column]),
            flow_mw=pl.Series(flows),
            dollars=pl.Series(flows * self.shadow_price[column] * self.hours),
        )


def congestion_by_interval(grid: Grid, limits: pl.DataFrame) -> Iterator[Congestion]:
    # A DC line's or an intertie's flow is scheduled, not caused by injections: no right has one.
    priced = limits.filter(~pl.col("kind").is_in([_DC_LINE, INTERTIE]))
    for interval, start, hours in grid.case.horizon.frame.iter_rows():
        here = priced.filter(interval=interval)
        factors = node_factors(grid, grid.rows_of(here))
        yield Congestion(
            interval,
            start,
            hours,
            here["limit"].to_numpy(),
            here["area"],
            here["shadow_price"].to_numpy(),
            factors,
        )
