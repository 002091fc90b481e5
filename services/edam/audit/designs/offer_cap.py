"""The real-time offer cap is the case's, or the bid that meets the high net load (Straw 4.3)."""

import numpy as np
import polars as pl

from edam.audit.market import Market
from edam.audit.violation import PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.before_edam import OFFER_CAPS
from edam_core.case.vocabulary import VARIABLE_KINDS
from edam_core.products import Product


def check_offer_cap(findings: Findings, market: Market, table: pl.DataFrame) -> None:
    fleet, areas = market.fleet, market.network.areas
    variable = np.where(fleet.of_kind(*VARIABLE_KINDS), fleet.upper, 0)
    needed = (fleet.forecast - variable).sum(axis=0) + market.imbalance[Product.IRU].requirement
    findings.mismatch(
        "offer_cap", "reports the wrong net load", areas, areas.series(table, "net_load_mw"), needed
    )

    cap, stated = areas.series(table, "price"), market.case.by_interval(OFFER_CAPS)
    given = areas.series(stated.with_columns(area=pl.lit(areas.ids[0])), "price", np.nan)
    estimated = np.isnan(given)
    findings.mismatch("offer_cap", "is not the case's", areas, cap, given, ~estimated, PRICE)
    least, under, at, most = (
        _offered(market, cap + step) for step in (-np.inf, -1e-6, 1e-6, np.inf)
    )
    message = "is too low for the bids under it to meet the net load"
    findings.excess("offer_cap", message, areas, np.minimum(needed, most) - at, estimated)
    message = "is higher than the bids that meet the net load"
    findings.excess("offer_cap", message, areas, under - needed, estimated & (under > least))


def _offered(market: Market, price: Floats) -> Floats:
    """The physical injection that the submitted bids give at that price, with no commitment."""
    fleet, curve = market.fleet, market.offers({}).energy
    taken = (curve.high - curve.low) * (curve.price <= curve.spread(price))
    above_floor = np.bincount(curve.cells, taken, curve.origin.size).reshape(fleet.axis.shape)
    runs = (above_floor > 0) | ~fleet.switchable | fleet.self_committed
    counted = fleet.dispatchable & ~fleet.of_kind(*VARIABLE_KINDS) & _largest(market)
    return np.asarray(np.where(counted & runs, fleet.floor + above_floor, 0).sum(axis=0))


def _largest(market: Market) -> Bools:
    """One configuration of each plant, and every other resource."""
    fleet = market.fleet
    cells = fleet.axis.frame(owner=fleet.owner[:, None], mw=fleet.ceiling)
    rank = pl.col("mw").rank("ordinal", descending=True).over("owner", "interval_start")
    return np.asarray(fleet.axis.series(cells.with_columns(rank=rank), "rank") == 1)
