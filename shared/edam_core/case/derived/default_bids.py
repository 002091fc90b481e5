"""Default energy bids for batteries, and a case's curves after mitigation."""

import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables.bids import DEFAULT_BIDS, ENERGY_BIDS
from edam_core.case.tables.resources import RESOURCES, STORAGE

_CELL = ["resource", "interval_start"]


def default_bids(case: Case, prices: pl.DataFrame) -> pl.DataFrame:
    """By interval. `prices` has each resource's competitive `price`, which sets a battery's.

    That is the cost of a cycle, or what the last MWh of a full charge would earn if more.
    """
    given, settings = case.by_interval(DEFAULT_BIDS).drop("interval"), case.settings.mitigation
    if not settings.storage_default_bids:
        return given
    room = pl.col("max_charge_mwh") - pl.col("min_charge_mwh")
    bought = _marginal(room / (pl.col("efficiency") * -pl.col("min_mw")), dearest=False)
    sold = _marginal(room * pl.col("discharge_efficiency") / pl.col("max_mw"), dearest=True)
    round_trip = pl.col("efficiency") * pl.col("discharge_efficiency")
    cost = bought.clip(0) / round_trip + pl.col("cycle_price")
    made = (
        case[STORAGE]
        .join(case[RESOURCES].select("resource", "min_mw", "max_mw"), on="resource")
        .join(prices, on="resource")
        .join(case.horizon.frame.with_columns(day=case.horizon.day), on="interval_start")
        .with_columns(price=(1 + settings.default_bid_markup) * pl.max_horizontal(cost, sold))
        .select(*_CELL, to_mw="max_mw", price="price")
    )
    return pl.concat([given, made.join(given, on=_CELL, how="anti").select(given.columns)])


def _marginal(hours: pl.Expr, *, dearest: bool) -> pl.Expr:
    """The last price that a battery meets if it takes the best of its day for this long."""
    price, length = (pl.col(c).sort_by("price", descending=dearest) for c in ("price", "hours"))
    begun = length.cum_sum() - length < hours.abs().first().clip(1e-6) - 1e-9
    return price.filter(begun).last().over("resource", "day")


def with_mitigated_bids(case: Case, mitigated: pl.DataFrame) -> Case:
    """`mitigated` is a table of mitigated bids, on the case's intervals."""
    lowered = mitigated.filter(product="energy").select(*_CELL, "to_mw", price="mitigated")
    kept = case[ENERGY_BIDS].join(lowered, on=_CELL, how="anti")
    return (
        case.as_bid.with_tables(energy_bids=pl.concat([kept, lowered])) if lowered.height else case
    )
