"""The CRR auction: the most valuable bids that are feasible together with the rights in force."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam.crr.feasibility import Feasibility, described, signed_factors
from edam.crr.periods import in_force
from edam.crr.tables import published
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.case.tables.rights import CRRS, PERIODS
from edam_core.money import cents, round_to_total
from edam_core.network.grid import Grid
from edam_core.results.crr_tables import AUCTION_AWARDS, AUCTION_LIMITS, AUCTION_PRICES, CRR_LINES
from edam_core.results.passes import PassError, PassResult, Progress, Summary, quiet
from edam_core.results.settlement_tables import BALANCING_ACCOUNT
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.model import Linear, Rows, Solution
from edam_core.solver.model.builder import Model

_TERMS = ["source", "sink", "hedge", "time_of_use"]
_LIMIT = ["time_of_use", "monitor", "sign", "contingency", "interval"]
# Every solve starts cold, so rounds are large; but most limits broken early never bind.
_LIMITS_PER_ROUND = 200
_NOTHING = 1e-9


def auction(case: Case, bids: pl.DataFrame, progress: Progress = quiet) -> PassResult:
    """Clear checked `CRR_BIDS` on the case's network."""
    # Equal bids clear as one lot and share it pro rata, whatever their order.
    lot = [*_TERMS, "price"]
    bids = bids.sort("bid")
    lots = bids.group_by(lot).agg(pl.sum("mw")).sort(lot)
    grid = Grid(case)
    cleared = _Auction(grid, lots).cleared(progress)
    share = (pl.col("mw") * pl.col("filled")).alias("awarded_mw")
    awards = bids.join(cleared.lots.drop("mw"), on=lot, maintain_order="left").with_columns(
        share, bid_mw="mw", bid_price="price"
    )
    awards, limits = _charged(awards, described(grid, cleared.limits))
    won = awards.filter(pl.col("awarded_mw") > 0).select(
        *_TERMS, crr="bid", holder="bidder", mw="awarded_mw"
    )
    return published(
        cleared.summary,
        {
            AUCTION_AWARDS: awards,
            AUCTION_LIMITS: limits,
            AUCTION_PRICES: cleared.prices,
            CRR_LINES: _lines(awards, limits),
            CRRS: pl.concat([case[CRRS], won], how="diagonal"),
        },
    )


@dataclass(frozen=True)
class _Cleared:
    summary: Summary
    lots: pl.DataFrame
    limits: pl.DataFrame
    prices: pl.DataFrame


@dataclass(frozen=True)
class _Enforced:
    """Limits of one period that are in the model."""

    period: str
    limits: pl.DataFrame
    rows: Rows
    flow: Linear
    factors: Floats


class _Auction:
    """A linear program to which limits are added as the awards break them."""

    def __init__(self, grid: Grid, lots: pl.DataFrame) -> None:
        held = grid.case[CRRS].sort("crr")
        self._grid, self._lots, self._held_mw = grid, lots, held["mw"].to_numpy()
        self._test = Feasibility(grid, pl.concat([lots.select(_TERMS), held.select(_TERMS)]))
        paths = self._test.paths
        self._injections = paths.injections[paths.of_right[: lots.height]]
        self._is_option = paths.is_option[: lots.height]
        self._model = Model()
        self._awards = self._model.variables(upper=lots["mw"].to_numpy())
        self._model.minimize(self._awards * -lots["price"].to_numpy())
        # Obligations enter the limits through their net injections, which keeps the rows short.
        self._net_injection = {
            period: self._model.condensed(
                "net_injection",
                (self._awards * (in_force(lots, period) & ~self._is_option)).transformed(
                    csr_array(self._injections.T), (len(grid.nodes),)
                ),
            )
            for period in PERIODS
        }
        self._enforced: list[_Enforced] = []

    def cleared(self, progress: Progress) -> _Cleared:
        while True:
            progress(f"clearing with {self._model.height} rows", None)
            point = solve(self._model.problem())
            solution = Solution(point.x, point.duals)
            awarded = solution[self._awards]
            awarded[awarded < _NOTHING] = 0
            broken = self._test.overloads(
                np.append(awarded, 0 * self._held_mw), np.append(0 * awarded, self._held_mw)
            )
            if broken.is_empty():
                return self._priced(solution, awarded, point.objective, broken)
            self._enforce(broken.head(_LIMITS_PER_ROUND))

    def _enforce(self, broken: pl.DataFrame) -> None:
        if any(broken.join(known.limits, on=_LIMIT).height for known in self._enforced):
            raise PassError("the solver's awards break a limit that it was given")
        for (period,), limits in broken.group_by("time_of_use", maintain_order=True):
            factors = signed_factors(self._grid, limits)
            options = np.flatnonzero(in_force(self._lots, period) & self._is_option)
            option_factors = np.maximum(self._injections[options] @ factors, 0)
            shape = (limits.height,)
            flow = self._net_injection[period].transformed(csr_array(factors.T), shape)
            flow += self._awards[options].transformed(csr_array(option_factors.T), shape)
            room = (limits["limit_mw"] - limits["protected_mw"]).to_numpy()
            rows = self._model.priced("released_capacity", flow <= room)
            self._enforced.append(_Enforced(period, limits, rows, flow, factors))

    def _priced(
        self, solution: Solution, awarded: Floats, objective: float, no_limits: pl.DataFrame
    ) -> _Cleared:
        price = np.zeros(self._lots.height)
        node_price = {period: np.zeros(len(self._grid.nodes)) for period in PERIODS}
        limits = [no_limits.with_columns(awarded_mw=0.0, shadow_price=0.0)]
        for enforced in self._enforced:
            shadow_price = -solution.dual(enforced.rows)
            flows = self._injections @ enforced.factors
            flows[self._is_option] = np.maximum(flows[self._is_option], 0)
            price += in_force(self._lots, enforced.period) * (flows @ shadow_price)
            node_price[enforced.period] -= enforced.factors @ shadow_price
            limits.append(
                enforced.limits.with_columns(
                    awarded_mw=pl.Series(solution[enforced.flow]),
                    shadow_price=pl.Series(shadow_price),
                )
            )
        summary = Summary(
            objective=objective,
            bound=objective,
            variables=self._model.width,
            rows=self._model.height,
            notes=self._grid.notes,
        )
        return _Cleared(
            summary,
            self._lots.with_columns(
                filled=(pl.Series(awarded) / pl.col("mw")).fill_nan(0),
                clearing_price=pl.Series(price),
            ),
            pl.concat(limits)
            .filter(pl.col("shadow_price") > _NOTHING)
            .with_columns(flow_mw=pl.col("protected_mw") + pl.col("awarded_mw")),
            pl.concat(
                pl.DataFrame({"time_of_use": period, "node": self._grid.nodes.ids, "price": prices})
                for period, prices in node_price.items()
            ),
        )


def _charged(awards: pl.DataFrame, limits: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each award's `cost` and each limit's `revenue`, in cents, rounded to the same total."""
    awards = awards.with_columns(dollars=pl.col("awarded_mw") * pl.col("clearing_price"))
    limits = limits.with_columns(dollars=pl.col("awarded_mw") * pl.col("shadow_price"))
    total = limits.select(cents(pl.sum("dollars"))).item()

    def rounded(rows: pl.DataFrame, name: str) -> pl.DataFrame:
        rows = rows.with_row_index("place").with_columns(total=pl.lit(total, pl.Int64))
        return round_to_total(rows, "total", "dollars", by=["total"], ties=["place"]).rename(
            {"cents": name}
        )

    return rounded(awards, "cost"), rounded(limits, "revenue")


def _lines(awards: pl.DataFrame, limits: pl.DataFrame) -> pl.DataFrame:
    buyers = (
        awards.filter(pl.col("awarded_mw") > 0)
        .group_by(account="bidder")
        .agg(quantity=pl.sum("awarded_mw"), amount=pl.sum("cost"), charge=pl.lit("crr_award"))
    )
    accounts = limits.group_by("area", account=BALANCING_ACCOUNT + pl.col("area")).agg(
        amount=-pl.sum("revenue"), charge=pl.lit("crr_auction_revenue")
    )
    return pl.concat([buyers, accounts], how="diagonal").sort(CRR_LINES.key)
