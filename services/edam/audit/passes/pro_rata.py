"""Equal energy bids at one node share the margin, where nothing else tells them apart."""

import numpy as np
import polars as pl

from edam.audit.market import Market
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import MW, Findings
from edam_core.arrays import Bools
from edam_core.case.tables import bids, network, resources

_OWN_LIMITS = (
    *("ramp_up_mw_per_min", "ramp_down_mw_per_min", "startup_limit_mw", "shutdown_limit_mw"),
    *("min_daily_mwh", "max_daily_mwh", "plant"),
)


def check_pro_rata(findings: Findings, market: Market, schedule: Schedule, offers: Offers) -> None:
    if not market.case.settings.bids.pro_rata:
        return
    fleet, curve, intervals = market.fleet, offers.energy, len(market.case.horizon)
    resource, interval = np.divmod(curve.cells, intervals)
    taken = schedule.energy.ravel()[curve.cells].clip(curve.low, curve.high) - curve.low
    segments = pl.DataFrame(
        {
            "resource": fleet.axis.ids[resource],
            "interval_start": market.case.horizon.starts[interval],
            "node": fleet.table["node"][resource],
            "price": curve.price,
            "width": curve.high - curve.low,
            "taken": taken,
        }
    ).filter(_unhindered(market, schedule).ravel()[curve.cells], pl.col("width") > MW)
    tie = "node", "interval_start", "price"
    own = segments.group_by("resource", *tie, maintain_order=True).agg(pl.sum("width", "taken"))
    due = pl.col("width") * (pl.sum("taken") / pl.sum("width")).over(tie)
    message = "does not share the margin pro rata with equal bids at its node"
    findings.rows("pro_rata", message, own, ("resource",), (pl.col("taken") - due).abs())


def _unhindered(market: Market, schedule: Schedule) -> Bools:
    """Physical supply whose energy is held by no limit but its own range."""
    fleet = market.fleet
    plain = fleet.where(
        pl.all_horizontal(pl.col(_OWN_LIMITS).is_null()) & (pl.col("dispatch") != "hourly")
    )
    for table in (resources.RAMP_RATES, bids.GHG_BIDS, bids.CAPACITY_BIDS, network.CONTINGENCIES):
        plain &= ~fleet.listed_in(table)
    for limit in market.shared_limits:
        for matrix in limit.coefficients.values():
            plain &= (abs(matrix).sum(axis=0) == 0)[:, None]
    supply = fleet.supplies & fleet.physical & ~fleet.two_way
    return np.asarray(plain & supply & schedule.running & (schedule.curtailed <= 0))
