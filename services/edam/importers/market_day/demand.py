"""Loads, virtual bids and requirements."""

import polars as pl

from edam.importers import invented_market
from edam.importers.imported import Tables, merged
from edam_core.case.vocabulary import Kind
from edam_core.products import Product

# Loads schedule less than their forecast, which leaves RUC something to do.
SCHEDULED_SHARE = 0.98
_VIRTUAL_SHARE = 0.02
_VIRTUAL_BIDS = {Kind.VIRTUAL_SUPPLY.value: 50.0, Kind.VIRTUAL_DEMAND.value: 30.0}
_SERVICE_SHARES = {
    Product.REG_UP.value: 0.01,
    Product.REG_DOWN.value: 0.01,
    Product.SPIN.value: 0.03,
    Product.NON_SPIN.value: 0.03,
}
_DIVERSITY = 0.8
_TRADER = "TRADER"


def demand_tables(buses: pl.DataFrame, forecasts: pl.DataFrame) -> Tables:
    """`forecasts` has `area, interval_start, load_mw, solar_mw, wind_mw`."""
    served = forecasts.filter(pl.col("load_mw") > 0)
    loads = invented_market.area_loads(buses, served.with_columns(mw="load_mw"))
    scheduled = (pl.col("mw") * SCHEDULED_SHARE).round(3)
    return merged(
        {
            **loads,
            "demand_forecasts": loads["self_schedules"],
            "self_schedules": loads["self_schedules"].with_columns(scheduled),
        },
        _virtuals(served),
        _requirements(served),
    )


def _virtuals(forecasts: pl.DataFrame) -> Tables:
    bids = (
        forecasts.group_by("area", maintain_order=True)
        .agg(to_mw=(_VIRTUAL_SHARE * pl.col("load_mw").max()).ceil())
        .join(_listed(_VIRTUAL_BIDS, "kind", "price"), how="cross", maintain_order="left_right")
        .with_columns(resource=pl.format("{}_{}", pl.col("kind").str.to_uppercase(), "area"))
    )
    return {
        "resources": bids.select(
            "resource", "kind", node=invented_market.LOAD_POINT, coordinator=pl.lit(_TRADER)
        ),
        "energy_bids": bids.select("resource", "to_mw", "price"),
        "coordinators": pl.DataFrame({"coordinator": _TRADER}),
    }


def _requirements(forecasts: pl.DataFrame) -> Tables:
    services = forecasts.join(
        _listed(_SERVICE_SHARES, "product", "share"), how="cross", maintain_order="right_left"
    )
    imbalance = pl.concat(
        forecasts.select(
            "area",
            "interval_start",
            product=pl.lit(product.value),
            mw=invented_market.UNCERTAINTY_MW.round(1),
            **invented_market.UNCERTAINTY_SHARES,
        )
        for product in (Product.IRU, Product.IRD)
    )
    pooled = pl.col("mw").sum() * _DIVERSITY
    return {
        "service_requirements": services.select(
            "product",
            "interval_start",
            region="area",
            mw=(pl.col("share") * pl.col("load_mw")).round(1),
        ),
        "imbalance_requirements": imbalance,
        "footprint_requirements": imbalance.group_by(
            "product", "interval_start", maintain_order=True
        ).agg(pooled.round(1)),
    }


def _listed(values: dict[str, float], key: str, value: str) -> pl.DataFrame:
    return pl.DataFrame({key: list(values), value: list(values.values())})
