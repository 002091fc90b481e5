"""What day-ahead awards oblige each resource to bid in real time (Straw 4.4)."""

import polars as pl

from edam_core.case.derived.views import CARRIED_MW
from edam_core.case.model import Case
from edam_core.case.tables.resources import CONFIGURATIONS
from edam_core.products import CONTINGENCY_RESERVES
from edam_core.results.market_tables import RELIABILITY_SCHEDULES, SCHEDULES
from edam_core.results.passes import PassResult


def bidding_obligations(case: Case, ifm: PassResult, ruc: PassResult) -> pl.DataFrame:
    keys = ["interval_start", "resource"]
    # A design that commits both schedules at once has only the IFM's `online`.
    capacity = ruc[RELIABILITY_SCHEDULES].select(*keys, "^online$", "rcu_mw", "rcd_mw")
    top = pl.sum_horizontal(CARRIED_MW, "iru_mw", "rcu_mw")
    rows = capacity.join(ifm[SCHEDULES], on=keys, maintain_order="left").join(
        case[CONFIGURATIONS], on="resource", how="left", maintain_order="left"
    )
    return rows.select(
        *keys,
        bid_from_mw=CARRIED_MW - pl.col("ird_mw") - pl.col("rcd_mw"),
        bid_to_mw=top,
        reserve_to_mw=sum((pl.col(f"{p}_mw") for p in CONTINGENCY_RESERVES), start=top),
    )
