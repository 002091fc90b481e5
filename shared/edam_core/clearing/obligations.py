"""What day-ahead awards oblige each resource to bid in real time (Straw 4.4)."""

import polars as pl

from edam_core.products import CONTINGENCY_RESERVES
from edam_core.results.market_tables import RELIABILITY_SCHEDULES, SCHEDULES
from edam_core.results.passes import PassResult


def bidding_obligations(ifm: PassResult, ruc: PassResult) -> pl.DataFrame:
    keys = ["interval_start", "resource"]
    capacity = ruc[RELIABILITY_SCHEDULES].select(*keys, "rcu_mw", "rcd_mw")
    top = pl.sum_horizontal("energy_mw", "iru_mw", "rcu_mw")
    return capacity.join(ifm[SCHEDULES], on=keys, maintain_order="left").select(
        *keys,
        bid_from_mw=pl.col("energy_mw") - pl.col("ird_mw") - pl.col("rcd_mw"),
        bid_to_mw=top,
        reserve_to_mw=sum((pl.col(f"{p}_mw") for p in CONTINGENCY_RESERVES), start=top),
    )
