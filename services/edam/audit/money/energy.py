"""What energy settlement collects, against the causes that account for it (DAME 4.2)."""

import numpy as np
import polars as pl

from edam.audit.inputs import Axis
from edam.audit.market import Market
from edam.audit.violation import DOLLARS, Findings
from edam_core.arrays import Floats
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult
from edam_core.schema import Table

# Of the money that changes hands in the interval.
_RELATIVE = 1e-7


def check_energy_money(
    findings: Findings, market: Market, result: PassResult, unassigned: Floats
) -> None:
    """`unassigned` is by bus: the shortfall less surplus that no load takes."""
    network, transfers, horizon = market.network, market.transfers, market.case.horizon

    def total(table: Table, quantity: str, price: str) -> Floats:
        rows = result[table]
        intervals = horizon.starts.search_sorted(rows["interval_start"]).to_numpy()
        amounts = (rows[quantity] * rows[price]).fill_null(0).to_numpy()
        return np.bincount(intervals, amounts, len(horizon)).astype(np.float64)

    energy, price = (
        market.fleet.axis.series(result[tables.SCHEDULES], column)
        for column in ("energy_mw", "energy_price")
    )
    ghg = network.nodes.series(result[tables.PRICES], "ghg")
    spread = transfers.spread(network.areas.series(result[tables.BALANCES], "price"))
    collected = -(energy * price).sum(axis=0) - total(
        tables.BALANCES, "unassigned_mw", "unassigned_price"
    )
    causes = (
        (transfers.axis.series(result[tables.TRANSFERS], "energy_mw") * spread).sum(axis=0)
        - total(tables.BALANCES, "loss_offset_mw", "price")
        - total(tables.ISLANDS, "loss_offset_mw", "price")
        + total(tables.CONSTRAINTS, "energy_flow_mw", "shadow_price")
        + total(tables.SHARED_LIMITS, "energy_flow_mw", "congestion_price")
        + total(tables.DC_FLOWS, "flow_mw", "shadow_price")
        - (energy * ghg[network.resource_node]).sum(axis=0)
        - (unassigned * ghg[: len(network.buses)]).sum(axis=0)
    )
    tolerance = DOLLARS + _RELATIVE * np.abs(energy * price).sum(axis=0)
    message = (
        "what it collects is not its transfer, loss, congestion and GHG revenue, in $ per hour"
    )
    everywhere = Axis(pl.Series(["market"]), horizon)
    findings.mismatch("money", message, everywhere, collected, causes, tolerance=tolerance)
