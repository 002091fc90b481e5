"""Each area's requirements for reserve, and the units' offers of it."""

import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.imported import Tables
from edam.importers.west import fleet
from edam_core.products import IMBALANCE_RESERVES, SERVICES, Product

UNCERTAIN = ("load", "solar", "wind")
_FLEXIBLE = (*fleet.THERMAL, fleet.HYDRO, fleet.PUMPED_HYDRO, fleet.BATTERY)
_REGULATING = (fleet.COAL, fleet.COMBINED_CYCLE, fleet.STEAM, fleet.HYDRO, fleet.BATTERY)
# Spin can stand in for non-spin, so only what starts in time need offer that.
_PROVIDERS = {
    Product.REG_UP: _REGULATING,
    Product.REG_DOWN: _REGULATING,
    Product.SPIN: (*_REGULATING, fleet.PUMPED_HYDRO),
    Product.NON_SPIN: (fleet.TURBINE, fleet.OIL),
    Product.IRU: _FLEXIBLE,
    Product.IRD: (*_REGULATING, "solar", "wind"),
    Product.RCU: _FLEXIBLE,
    Product.RCD: (*_FLEXIBLE, "solar", "wind"),
}


def with_requirements(hours: pl.DataFrame, assumed: Assumptions) -> pl.DataFrame:
    """`hours` has each area's `load`, `solar` and `wind`, and gains a column for each product."""
    errors = {name: pl.col(name) * assumed.of("forecast_error", name) for name in UNCERTAIN}
    variance = pl.sum_horizontal(error**2 for error in errors.values())
    services = (
        (pl.col("load") * assumed.of("service_requirement", service)).round(1).alias(service)
        for service in SERVICES
    )
    return hours.with_columns(
        *services,
        *(variance.sqrt().round(1).alias(product) for product in IMBALANCE_RESERVES),
        # Rounded down, so that the two never sum to more than 1.
        **{
            f"{name}_share": (1000 * errors[name] ** 2 / variance).fill_nan(0.0).floor() / 1000
            for name in UNCERTAIN[1:]
        },
    )


def requirement_tables(hours: pl.DataFrame, assumed: Assumptions) -> Tables:
    def by_product(products: tuple[Product, ...], *others: str) -> pl.DataFrame:
        index = ["area", "interval_start", *others]
        return hours.unpivot(products, index=index, variable_name="product", value_name="mw")

    imbalance = by_product(IMBALANCE_RESERVES, "member", "solar_share", "wind_share")
    mw, correlation = pl.col("mw"), assumed["forecast_error_correlation"]
    pooled = (correlation * mw.sum() ** 2 + (1 - correlation) * (mw**2).sum()).sqrt().round(1)
    members = imbalance.filter("member").group_by("product", "interval_start", maintain_order=True)
    return {
        "service_requirements": by_product(SERVICES).rename({"area": "region"}),
        "imbalance_requirements": imbalance.drop("member"),
        "footprint_requirements": members.agg(mw=pooled),
    }


def capacity_bids(resources: pl.DataFrame, assumed: Assumptions) -> pl.DataFrame:
    """Each unit's whole range. Its ramp and its lost energy margin then set the true price."""
    offers = pl.DataFrame(
        [(fuel, product.value) for product, fuels in _PROVIDERS.items() for fuel in fuels],
        schema=["fuel", "product"],
        orient="row",
    )
    span = pl.col("max_mw") - pl.col("min_mw").fill_null(0.0).clip(upper_bound=0.0)
    return resources.join(offers, on="fuel", maintain_order="left_right").select(
        "resource", "product", mw=span, price=assumed.by("capacity_price", "product")
    )
