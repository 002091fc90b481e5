"""Bids that test systems lack, made up from what they do have. None of the figures is CAISO's."""

import polars as pl

from edam_core.case.settings import BidLimits
from edam_core.case.vocabulary import VARIABLE_KINDS, Kind
from edam_core.products import Product

CARBON_PRICE = 30.0  # $ per tonne
QUICK_START_MINUTES = 10.0
BATTERY_WEAR = 5.0  # $ per MWh discharged

_CAPS = BidLimits()
# Each product's price is a base, plus a share of the unit's highest energy bid, up to the cap.
_CAPACITY_PRICES = pl.DataFrame(
    [
        (Product.REG_UP.value, 4.0, 0.10, _CAPS.service_cap),
        (Product.REG_DOWN.value, 3.0, 0.08, _CAPS.service_cap),
        (Product.SPIN.value, 1.5, 0.05, _CAPS.service_cap),
        (Product.NON_SPIN.value, 0.25, 0.01, _CAPS.service_cap),
        (Product.IRU.value, 1.0, 0.04, _CAPS.imbalance_cap),
        (Product.IRD.value, 0.5, 0.02, _CAPS.imbalance_cap),
        (Product.RCU.value, 0.5, 0.03, _CAPS.reliability_cap),
        (Product.RCD.value, 0.25, 0.01, _CAPS.reliability_cap),
    ],
    schema=["product", "base", "share", "cap"],
    orient="row",
)
# Wind and solar can only turn down, and ask more for it than a unit that saves fuel.
_VARIABLE_MARKUP = 2.0


def capacity_bids(units: pl.DataFrame, energy_bids: pl.DataFrame) -> pl.DataFrame:
    """Every product that each unit can give, over its whole range.

    `units` has `resource, kind, min_mw, max_mw, start_minutes`.
    """
    product, variable = pl.col("product"), pl.col("kind").is_in(VARIABLE_KINDS)
    quick = (pl.col("start_minutes") <= QUICK_START_MINUTES).fill_null(False)
    able = (
        pl.when(variable)
        .then(product.is_in((Product.IRD, Product.RCD)))
        .otherwise(quick | (product != Product.NON_SPIN.value))
    )
    # An award that starts a unit includes its minimum load.
    from_offline = product.is_in((Product.NON_SPIN, Product.RCU)) & (
        pl.col("kind") != Kind.STORAGE.value
    )
    price = pl.col("base") + pl.col("share") * pl.col("price").clip(0) + _VARIABLE_MARKUP * variable
    return (
        units.join(
            energy_bids.group_by("resource").agg(pl.col("price").max()),
            on="resource",
            maintain_order="left",
        )
        .join(_CAPACITY_PRICES, how="cross", maintain_order="left_right")
        .filter(able)
        .select(
            "resource",
            "product",
            mw=pl.col("max_mw") - pl.when(from_offline).then(0.0).otherwise("min_mw"),
            price=pl.min_horizontal(price, "cap").round(2),
        )
    )


def battery_bids(units: pl.DataFrame) -> pl.DataFrame:
    """Only the cost of wear, so that the market chooses when to charge and discharge."""
    charging = units.select("resource", to_mw=0.0, price=0.0)
    return pl.concat([charging, units.select("resource", to_mw="max_mw", price=BATTERY_WEAR)])


def ghg_bids(units: pl.DataFrame, buses: pl.DataFrame) -> pl.DataFrame:
    """All of each unit, to every GHG area that it is not in, at the cost of its emissions.

    `units` has `resource, node, max_mw, tonnes_per_mwh`.
    """
    homes = buses.select(node="bus", home="ghg_area")
    return (
        units.select("resource", "node", "max_mw", "tonnes_per_mwh")
        .join(homes, on="node", maintain_order="left")
        .join(
            buses.select("ghg_area").drop_nulls().unique(maintain_order=True),
            how="cross",
            maintain_order="left_right",
        )
        .filter(pl.col("ghg_area").ne_missing(pl.col("home")))
        .select(
            "resource",
            "ghg_area",
            mw="max_mw",
            price=(pl.col("tonnes_per_mwh") * CARBON_PRICE).round(2),
        )
    )


def with_reference_levels(resources: pl.DataFrame) -> pl.DataFrame:
    """The resources with their commitment costs as their own reference levels."""
    costs = pl.col("start_cost", "min_load_cost")
    return resources.with_columns(pl.when(costs > 0).then(costs).name.prefix("default_"))
