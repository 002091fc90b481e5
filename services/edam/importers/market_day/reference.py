"""A reference dispatch, and the limits that let the network carry it.

A made-up day puts power where the source never did, so its ratings alone could make the day
impossible. They are raised just enough for this dispatch, which is near the cheapest but is not
it. That leaves a day which is feasible and has some congestion.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from edam.importers import invented_market
from edam.importers.graph import Graph
from edam_core.arrays import Floats
from edam_core.network.grid import Grid
from edam_core.network.jacobian import Complexes
from edam_core.network.power_flow import power_flow

MOST_CONTINGENCIES = 200
BRANCHES_PER_CONTINGENCY = 50
# The part of the dispatch that is spread over all dispatchable units, whatever they cost.
_SPREAD = 0.15
_HEADROOM = 1.1
_EMERGENCY_RATING = 1.2
_SPARE_TRANSFER = 0.02  # of the load


@dataclass(frozen=True)
class Reference:
    grid: Grid
    ends_mva: Complexes
    """[2, branch, interval] power into each branch at its from end and at its to end."""
    ac: bool

    @classmethod
    def of(cls, grid: Grid, injection: Floats, load: Floats) -> "Reference":
        """AC flows if they converge in every interval, and otherwise lossless ones."""
        slack = load / load.sum(axis=0)
        flow = power_flow(grid, injection, load, slack)
        if flow.converged.all():
            return cls(grid, np.stack([flow.from_mva, flow.to_mva]), ac=True)
        mw = grid.flows(injection - slack * injection.sum(axis=0)) + grid.shifter_flows
        return cls(grid, np.stack([mw, -mw]).astype(np.complex128), ac=False)

    @cached_property
    def mw(self) -> Floats:
        """[branch, interval] flow, the mean of its two ends."""
        mean: Floats = (self.ends_mva[0] - self.ends_mva[1]).real / 2
        return mean

    @property
    def losses_mw(self) -> Floats:
        total: Floats = self.ends_mva.real.sum(axis=(0, 1))
        return total

    def contingencies(
        self, buses: pl.DataFrame, branches: pl.DataFrame, random: np.random.Generator
    ) -> pl.DataFrame:
        """Outages that split no island, drawn with a strong preference for heavy flows."""
        weight = np.abs(self.mw).max(axis=1) ** 2 * Graph(buses, branches).meshed()
        wanted = min(MOST_CONTINGENCIES, 1 + branches.height // BRANCHES_PER_CONTINGENCY)
        # The largest of weights over exponential draws are a weighted sample without replacement.
        drawn = np.argsort(-weight / random.exponential(size=len(weight)))[:wanted]
        return branches[np.sort(drawn[weight[drawn] > 0])].select("branch", contingency="branch")

    def rated(self, branches: pl.DataFrame, secured: Grid) -> pl.DataFrame:
        """The branches with ratings that carry the flows, before and after `secured`'s outages."""
        ends, after = self.ends_mva, np.abs(self.mw)
        rows, _ = secured.overloads(self.mw, secured.ratings(), {}, margin=0.5)
        np.maximum.at(
            after, (rows.monitor, rows.interval), abs(secured.after_outage(rows, self.mw))
        )
        normal, emergency = (
            pl.Series(np.ceil(_HEADROOM * mva.max(axis=(0, 2))))
            for mva in (np.abs(ends), np.hypot(after, ends.imag))
        )
        limited = pl.col("limit_mw").is_not_null()
        limit = pl.when(limited).then(pl.max_horizontal("limit_mw", normal))
        given = pl.col("emergency_limit_mw").fill_null((_EMERGENCY_RATING * limit).round())
        return branches.with_columns(
            limit_mw=limit,
            emergency_limit_mw=pl.when(limited).then(pl.max_horizontal(given, limit, emergency)),
        )

    def transfers(self, buses: pl.DataFrame, branches: pl.DataFrame) -> pl.DataFrame:
        """One each way between neighbouring areas. What the reference moves is RSE-eligible."""
        lines = branches.select("from_bus", "to_bus").with_row_index("line")
        ties = invented_market.ties(lines, buses)
        forward = np.arange(ties.height) < ties.height // 2
        mw = np.where(forward, 1, -1)[:, None] * self.mw[ties["line"]]
        starts = self.grid.case.horizon.starts
        pair = ["from_area", "to_area"]
        spare = _SPARE_TRANSFER * float(buses["mw"].sum())
        return (
            ties.with_columns(mw=pl.Series(mw), interval_start=pl.lit(starts).implode())
            .explode("mw", "interval_start")
            .group_by(*pair, "interval_start", maintain_order=True)
            .agg(pl.col("mw").sum())
            .select(
                *pair,
                "interval_start",
                transfer=pl.format("{}_to_{}", *pair),
                limit_mw=(_HEADROOM * pl.col("mw").abs().max().over(pair) + spare).ceil(),
                rse_energy_mw=pl.col("mw").clip(0).round(),
            )
        )


def dispatch(units: pl.DataFrame, given: Floats, demand_mw: Floats) -> Floats:
    """[unit, interval] MW that meet the demand, with no regard for the network."""
    capacity = units.select(pl.col("max_mw") * (pl.col("role") == "dispatchable")).to_numpy()
    rest = demand_mw - given.sum(axis=0)
    order = units.select(pl.arg_sort_by(pl.col("cost") * pl.col("markup"))).to_series().to_numpy()
    cheaper = np.empty_like(capacity)
    cheaper[order] = np.cumsum(capacity[order], axis=0) - capacity[order]
    by_merit = np.clip(rest - cheaper, 0, capacity)
    even = capacity * rest.clip(0) / (capacity.sum() or 1.0)
    kept = 1 + rest.clip(None, 0) / given.sum(axis=0).clip(1e-9)
    mw: Floats = kept * given + (1 - _SPREAD) * by_merit + _SPREAD * even
    return mw
