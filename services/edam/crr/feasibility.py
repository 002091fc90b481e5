"""The simultaneous feasibility test: do rights fit the released part of the lossless network?"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.crr.paths import Holdings, Paths, node_factors
from edam.crr.periods import in_force, periods
from edam.crr.tables import published
from edam_core.arrays import Floats, Ints
from edam_core.case.model import Case
from edam_core.case.tables.rights import CRRS, PERIODS
from edam_core.network.grid import Grid
from edam_core.network.grouping import alike, in_blocks
from edam_core.network.outages import BLOCK
from edam_core.network.ratings import Ratings
from edam_core.network.rows import INTACT, Rows
from edam_core.network.screening import NOISE_MW, TOLERANCE_MW
from edam_core.results.crr_tables import CRR_OVERLOADS
from edam_core.results.passes import PassResult, Summary

# A limit's `sign` is 1 for an upper and -1 for a lower one. Flows and limits here are times that
# sign, so that more is always worse.
_SIDE = ["monitor", "sign"]
_ROWS_AT_ONCE = 256


def check(case: Case) -> PassResult:
    """Test the case's rights. They are feasible if the table of overloads is empty."""
    grid, rights = Grid(case), case[CRRS].sort("crr")
    overloads = Feasibility(grid, rights).overloads(
        rights["mw"].to_numpy(), np.zeros(rights.height)
    )
    return published(Summary(notes=grid.notes), {CRR_OVERLOADS: described(grid, overloads)})


class Feasibility:
    def __init__(self, grid: Grid, rights: pl.DataFrame) -> None:
        self.paths = Paths.of(grid, rights)
        self._grid, self._rights = grid, rights
        self._ratings = _released(grid)
        self._networks = list(self._distinct_networks())

    def overloads(self, tested_mw: Floats, protected_mw: Floats) -> pl.DataFrame:
        """The worst broken limit for each period, monitor and sign, given MW for each right.

        A limit that the protected MW break by themselves grows to just fit them.
        """
        owner, found = np.zeros(len(tested_mw), dtype=np.int64), []
        for period, interval in self._networks:
            active = in_force(self._rights, period)
            total, protected = (
                self.paths.held(mw * active, owner, 1)
                for mw in (tested_mw + protected_mw, protected_mw)
            )
            broken = self._broken(self._suspects(interval, total, protected), total, protected)
            found.append(broken.with_columns(time_of_use=pl.lit(period)))
        return _worst(pl.concat(found), "excess", ["time_of_use", *_SIDE])

    def _distinct_networks(self) -> Iterator[tuple[str, int]]:
        """For each period, one of every set of its intervals that the rights cannot tell apart."""
        grid, period_of = self._grid, periods(self._grid.case)
        traits = [grid.branches.in_service, *vars(self._ratings).values()]
        # Only a path between islands leaves an imbalance for the reference to take.
        ends = (self.paths.injections @ (grid.node_weights @ t.members.T) for t in grid.topologies)
        if any((np.abs(imbalance.data) > NOISE_MW).any() for imbalance in ends):
            traits.append(grid.reference)
        for period in PERIODS:
            own = np.flatnonzero(period_of == period)
            intervals = own if len(own) else np.arange(len(period_of))
            for group in alike(np.vstack(traits)[:, intervals]):
                yield period, int(intervals[group[0]])

    def _suspects(self, interval: int, held: Holdings, protected: Holdings) -> pl.DataFrame:
        """The limits that a bound on their flow does not clear, and the `bound` on the excess."""
        least, most = self._flow_range(interval, held)
        lower, upper, emergency_lower, emergency_upper = (
            r[:, interval] for r in vars(self._ratings).values()
        )
        sides = {
            1.0: (most, least, upper, emergency_upper),
            -1.0: (-least, -most, -lower, -emergency_lower),
        }
        # An intact limit that has grown no longer covers the contingencies that add no flow to it.
        least_protected, most_protected = self._flow_range(interval, protected)
        grown = {1.0: most_protected > upper, -1.0: least_protected < lower}
        outages = self._grid.outages_in(interval)
        found = [
            _over(high[None, :], normal, np.array([INTACT]), sign)
            for sign, (high, _, normal, _) in sides.items()
        ]
        for block in in_blocks(np.flatnonzero(~outages.skipped), BLOCK):
            moved, owners = outages.columns(block), outages.owners(block)
            lost = outages.lost[block].indices
            for sign, (high, low, normal, emergency) in sides.items():
                rise = owners @ np.maximum(moved * high[lost], moved * low[lost]).T
                new = (rise > NOISE_MW) | (emergency < normal) | grown[sign]
                found.append(_over(np.where(new, high + rise, -np.inf), emergency, block, sign))
        return pl.concat(found).with_columns(interval=pl.lit(interval, pl.Int64))

    def _flow_range(self, interval: int, held: Holdings) -> tuple[Floats, Floats]:
        """Each monitor's least and most flow on the intact network, as options are used or not."""
        weights = self._grid.node_weights
        least = self._grid.flows_in(interval, (held.obligations @ weights).toarray().T)
        most = least.copy()
        for injections, mw in held.options():
            flows = self._grid.flows_in(interval, (injections @ weights).toarray().T)
            least += np.minimum(flows, 0) @ mw.toarray().T
            most += np.maximum(flows, 0) @ mw.toarray().T
        return least[:, 0], most[:, 0]

    def _broken(self, suspects: pl.DataFrame, total: Holdings, protected: Holdings) -> pl.DataFrame:
        """Work out the likeliest suspects first; most of the others then cannot be the worst."""
        likeliest = self._exact(_worst(suspects, "bound", _SIDE), total, protected)
        rivals = suspects.join(likeliest.select(*_SIDE, "excess"), on=_SIDE).filter(
            pl.col("bound") > pl.col("excess").clip(lower_bound=0) + NOISE_MW
        )
        exact = pl.concat([likeliest, self._exact(rivals.drop("excess"), total, protected)])
        return exact.filter(pl.col("excess") > TOLERANCE_MW)

    def _exact(self, limits: pl.DataFrame, total: Holdings, protected: Holdings) -> pl.DataFrame:
        limits = limits.sort("contingency", *_SIDE)
        flow, protected_flow = np.zeros((2, limits.height))
        for block in in_blocks(np.arange(limits.height), _ROWS_AT_ONCE):
            factors = signed_factors(self._grid, limits[block])
            flow[block], protected_flow[block] = _flow(total, factors), _flow(protected, factors)
        return (
            limits.with_columns(flow_mw=pl.Series(flow), protected_mw=pl.Series(protected_flow))
            .with_columns(limit_mw=pl.max_horizontal("limit_mw", "protected_mw"))
            .with_columns(excess=pl.col("flow_mw") - pl.col("limit_mw"))
        )


def signed_factors(grid: Grid, limits: pl.DataFrame) -> Floats:
    """[node, limit] flow toward each limit."""
    return np.asarray(node_factors(grid, _rows(limits)) * limits["sign"].to_numpy())


def described(grid: Grid, limits: pl.DataFrame) -> pl.DataFrame:
    """The limits by name, with their MW and any shadow price in the monitor's own direction."""
    limits = limits.sort("time_of_use", *_SIDE, "contingency", "interval")
    signed = pl.col("^(.*_mw|shadow_price)$") * pl.col("sign") + 0.0
    return limits.with_columns(signed, *grid.describe(_rows(limits)))


def _released(grid: Grid) -> Ratings:
    """No limit may exclude zero, or there would be no feasible set to start an auction from."""
    share = grid.case.settings.crr.released_share

    def part(limit: Floats) -> Floats:
        size = np.maximum(limit, 0)
        return np.multiply(size, share, out=size, where=np.isfinite(size))

    full = grid.ratings()
    return Ratings(
        -part(-full.lower),
        part(full.upper),
        -part(-full.emergency_lower),
        part(full.emergency_upper),
    )


def _rows(limits: pl.DataFrame) -> Rows:
    return Rows(*(limits[name].to_numpy() for name in ("monitor", "contingency", "interval")))


def _flow(held: Holdings, factors: Floats) -> Floats:
    options = (mw @ np.maximum(injections @ factors, 0) for injections, mw in held.options())
    return np.asarray(sum(options, start=held.obligations @ factors)[0])


def _over(flow: Floats, limit: Floats, contingencies: Ints, sign: float) -> pl.DataFrame:
    """The cells of a [contingency, monitor] flow that pass the monitor's limit."""
    member, monitor = np.nonzero(flow > limit + TOLERANCE_MW)
    columns = {
        "monitor": monitor,
        "contingency": contingencies[member],
        "sign": np.full(len(monitor), sign),
        "limit_mw": limit[monitor],
        "bound": flow[member, monitor] - limit[monitor],
    }
    return pl.DataFrame(columns)


def _worst(limits: pl.DataFrame, by: str, within: list[str]) -> pl.DataFrame:
    size = (pl.col(by) / NOISE_MW).round()
    return limits.sort(-size, "contingency", "interval", *within).unique(
        within, keep="first", maintain_order=True
    )
