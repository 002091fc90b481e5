"""The notional value of rights (DAME 4.7), by right and by constraint."""

import numpy as np
import polars as pl

from edam.crr.congestion import Congestion
from edam.crr.paths import Holdings, Paths
from edam.crr.periods import in_force, periods
from edam_core.arrays import Floats
from edam_core.case.tables.rights import CRRS, PERIODS
from edam_core.case.time.axes import Axis
from edam_core.network.grid import Grid

_NO_VALUE = 1e-9


class Valuation:
    """Values the rights in force one interval at a time, so no array spans rights and limits."""

    def __init__(self, grid: Grid) -> None:
        rights = grid.case[CRRS].sort("crr")
        holders = Axis.of(rights["holder"], grid.case.horizon)
        owner = holders.positions(rights["holder"])
        self._rights = rights.select("crr", "holder", "mw")
        self._holders = holders.ids.to_frame()
        self._paths = Paths.of(grid, rights)
        self._periods = periods(grid.case)
        self._mw = {p: rights["mw"].to_numpy() * in_force(rights, p) for p in PERIODS}
        self._held = {p: self._paths.held(mw, owner, len(holders)) for p, mw in self._mw.items()}

    def values(self, congestion: Congestion) -> pl.DataFrame:
        spread = self._paths.injections @ (congestion.factors @ congestion.shadow_price)
        price = spread[self._paths.of_right]
        price = np.where(self._paths.is_option, np.maximum(price, 0), price)
        value = self._mw[self._periods[congestion.interval]] * price * congestion.hours
        return self._rights.with_columns(
            interval_start=pl.lit(congestion.start), price=pl.Series(price), value=pl.Series(value)
        ).filter(pl.col("value").abs() > _NO_VALUE)

    def claims(self, congestion: Congestion) -> pl.DataFrame:
        """What each holder's obligations, netted, and its options are due from each limit."""
        held = self._held[self._periods[congestion.interval]]
        flows = {
            "obligation": held.obligations @ congestion.factors,
            "option": _option_flows(held, congestion),
        }
        return pl.concat(
            congestion.flows(self._holders.with_columns(hedge=pl.lit(hedge)), flow_mw)
            for hedge, flow_mw in flows.items()
        )


def _option_flows(held: Holdings, congestion: Congestion) -> Floats:
    """[holder, limit] flows that options claim for.

    An option claims only where it flows in the congested direction, and its own counter-flow
    shrinks those claims. So no cut can turn it into a charge.
    """
    claimed = np.zeros((held.obligations.shape[0], len(congestion.limit)))
    for injections, mw in held.options():
        flow = injections @ congestion.factors
        worth = flow * congestion.shadow_price
        net, gross = np.maximum(worth.sum(axis=1), 0), np.maximum(worth, 0).sum(axis=1)
        share = np.divide(net, gross, out=np.zeros_like(net), where=net > 0)
        claimed += mw @ (flow * (worth > 0) * share[:, None])
    return claimed
