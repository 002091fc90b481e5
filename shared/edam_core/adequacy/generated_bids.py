"""The bids that the operator makes for adequacy capacity that was not offered (Straw 4.5)."""

import polars as pl

from edam_core.adequacy.must_offer import SLOT, must_offer_gaps, offer_positions
from edam_core.case.checks.rule import above
from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS, DEFAULT_BIDS, ENERGY_BIDS
from edam_core.case.vocabulary import TWO_WAY_KINDS
from edam_core.products import DAY_AHEAD_PRODUCTS


def with_generated_bids(case: Case) -> Case:
    if not case.settings.bids.generate or (made := generated_bids(case)).is_empty():
        return case
    is_energy, key = pl.col("product") == "energy", [*SLOT, "product"]
    curves = case.by_interval(ENERGY_BIDS).drop("interval")
    curves = pl.concat([curves, made.filter(is_energy).select(curves.columns)])
    capacity = case.by_interval(CAPACITY_BIDS).drop("interval")
    raised = made.filter(~is_energy).select(*key, "price", mw="to_mw")
    return case.as_bid.with_tables(
        energy_bids=curves.sort(*SLOT, "to_mw"),
        capacity_bids=capacity.update(raised, on=key, how="full"),
    )


def generated_bids(case: Case) -> pl.DataFrame:
    """Each one's `product`, and its `price` from `from_mw` to `to_mw`."""
    bids = pl.concat([_energy(case), _capacity(case)], how="diagonal")
    return bids.sort("interval_start", "resource", "product", "to_mw")


def _energy(case: Case) -> pl.DataFrame:
    """The curve goes on at the default bid, or else the cap, and never falls."""
    limits, end = case.settings.bids, pl.col("to_mw")
    owed = pl.max_horizontal(
        pl.col("owed_mw") - pl.col("held_mw"), pl.col("fixed_mw") + pl.col("flexible_mw")
    )
    short = (
        offer_positions(case)
        .with_columns(needed_mw=pl.min_horizontal(owed, "available_mw"))
        .filter(above("needed_mw", "top_mw"), pl.col("self_mw").fill_null(0) >= 0)
    )
    defaults = case.by_interval(DEFAULT_BIDS).select(
        *SLOT,
        "price",
        from_mw=end.shift().over(SLOT),
        to_mw=pl.when(end < end.max().over(SLOT)).then(end),
    )
    price = (
        pl.col("price").fill_null(limits.energy_cap).clip(limits.energy_floor, limits.energy_cap)
    )
    supply = short.join(defaults, on=SLOT, how="left").select(
        *SLOT,
        from_mw=pl.max_horizontal("from_mw", "top_mw"),
        to_mw=pl.min_horizontal(end, "needed_mw"),
        price=pl.max_horizontal(price, "bid_price"),
    )
    # The obligation is to supply, so a store that did not bid to charge is not made to.
    idle = short.filter(pl.col("kind").is_in(TWO_WAY_KINDS)).select(
        *SLOT,
        from_mw=pl.coalesce("bid_mw", "min_mw"),
        to_mw=0.0,
        price=pl.coalesce("bid_price", limits.energy_floor),
    )
    return (
        pl.concat([idle, supply])
        .filter(end > pl.col("from_mw"))
        .with_columns(product=pl.lit("energy"))
    )


def _capacity(case: Case) -> pl.DataFrame:
    """A bid has one price, so one that is too small grows at its own."""
    key = [*SLOT, "product"]
    return (
        must_offer_gaps(case)
        .filter(pl.col("product").is_in(DAY_AHEAD_PRODUCTS))
        .join(case.by_interval(CAPACITY_BIDS).filter(pl.col("mw") > 0), on=key, how="left")
        .select(*key, pl.col("price").fill_null(0.0), from_mw="offered_mw", to_mw="required_mw")
    )
