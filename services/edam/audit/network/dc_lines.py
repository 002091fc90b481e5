"""DC lines, whose flows the market chooses."""

import numpy as np
import polars as pl

from edam.audit.arrays import membership
from edam.audit.network.model import Network
from edam.audit.violation import MW, Findings
from edam_core.arrays import Floats
from edam_core.case.tables.network import DC_LINES


class DcFlows:
    def __init__(self, network: Network, table: pl.DataFrame) -> None:
        self._network, self._table = network, table
        axis, stated = network.dc_lines, network.case.by_interval(DC_LINES)
        self.flow, self.shadow_price = (axis.series(table, c) for c in ("flow_mw", "shadow_price"))
        self._lower, self._upper = (axis.series(stated, c) for c in ("min_mw", "max_mw"))
        self._ends = network.bus_ends(network.case[DC_LINES].unique("dc_line", maintain_order=True))
        sends, receives = (membership(end, len(network.buses)) for end in self._ends)
        self.terminals: Floats = (receives - sends) @ self.flow

    def check(self, findings: Findings, terminal_prices: Floats, tolerance: float) -> None:
        network, axis, price = self._network, self._network.dc_lines, self.shadow_price
        excess = np.maximum(self.flow - self._upper, self._lower - self.flow)
        findings.excess("dc_line", "is outside its limits", axis, excess)
        spread = terminal_prices[self._ends[1]] - terminal_prices[self._ends[0]]
        findings.mismatch("dc_line", "its price is not that between its ends", axis, price, spread)
        gain = np.maximum(
            price * (self.flow < self._upper - MW), -price * (self.flow > self._lower + MW)
        )
        findings.excess(
            "dc_line", "has a price but is not at its limit", axis, gain, tolerance=tolerance
        )
        areas = network.areas.ids[network.bus_area[self._ends[0]]]
        misplaced = self._table["area"] != areas[axis.positions(self._table["dc_line"])]
        findings.rows(
            "dc_line", "is given to the wrong area", self._table, ("dc_line",), pl.lit(misplaced)
        )
