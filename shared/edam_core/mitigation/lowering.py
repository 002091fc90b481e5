"""Lower the bids of resources that an uncompetitive constraint favours."""

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.derived.default_bids import default_bids
from edam_core.formulation import Fleet, Offers
from edam_core.formulation.offers import curve_segments
from edam_core.products import Product

_KEYS = ["resource", "interval_start"]
_FLAGGED = pl.col("premium") > 1e-6
_MITIGATED = pl.min_horizontal("submitted", pl.max_horizontal("default", "competitive_price"))


def energy_bids(fleet: Fleet, offers: Offers, price: Floats, premium: Floats) -> pl.DataFrame:
    """Segments are split where the default bid steps. `premium` is the uncompetitive congestion."""
    cells = fleet.axis.frame(
        premium=premium, competitive_price=price - premium, min_mw=fleet.operating.floor
    )
    curves = default_bids(fleet.case, cells.select(*_KEYS, price="competitive_price"))
    last = pl.col("to_mw") == pl.col("to_mw").max().over(_KEYS)
    defaults = curve_segments(curves).with_columns(
        to_mw=pl.when(last).then(np.inf).otherwise("to_mw")
    )
    return (
        offers.segments.join(cells.filter(_FLAGGED), on=_KEYS)
        .join(defaults, on=_KEYS, suffix="_default")
        .select(
            *_KEYS,
            "competitive_price",
            product=pl.lit("energy"),
            from_mw=pl.max_horizontal("from_mw", "from_mw_default", "min_mw"),
            to_mw=pl.min_horizontal("to_mw", "to_mw_default"),
            submitted="price",
            default="price_default",
        )
        .filter(pl.col("to_mw") > pl.col("from_mw"))
        .with_columns(mitigated=_MITIGATED)
    )


def commitment_costs(fleet: Fleet, premium: Floats) -> pl.DataFrame:
    frames = (
        fleet.axis.frame(
            premium=premium,
            submitted=fleet.column(f"{product}_cost"),
            default=fleet.column(f"default_{product}_cost", np.nan),
        )
        .filter(_FLAGGED, pl.col("default").is_not_null())
        .with_columns(product=pl.lit(product), mitigated=pl.min_horizontal("submitted", "default"))
        for product in ("start", "min_load")
    )
    return pl.concat(frames).drop("premium")


def capacity_bids(
    fleet: Fleet,
    offers: Offers,
    product: Product,
    price: Floats,
    premium: Floats,
    default: Floats | float | None = None,
) -> pl.DataFrame:
    offer, usual = offers.capacity[product], fleet.case.settings.mitigation.default_capacity_bid
    return (
        fleet.axis.frame(
            premium=premium * (offer.mw > 0),
            submitted=offer.price,
            competitive_price=price - premium,
            default=usual if default is None else default,
        )
        .filter(_FLAGGED)
        .drop("premium")
        .with_columns(product=pl.lit(product.value), mitigated=_MITIGATED)
    )
