"""Bids as the model takes them, after any mitigation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS
from edam_core.formulation.fleet import Fleet
from edam_core.products import Product

_SEGMENT = ("resource", "interval_start", "from_mw", "to_mw", "price")


@dataclass(frozen=True)
class CapacityOffer:
    mw: Floats
    price: Floats
    self_provided_mw: Floats
    mileage_price: Floats


@dataclass(frozen=True)
class Offers:
    # Columns resource, interval_start, from_mw, to_mw, price; in the resource's own direction.
    segments: pl.DataFrame
    min_load_cost: Floats
    # The part of each submitted start cost that stands.
    start_scale: Floats
    capacity: Mapping[Product, CapacityOffer]

    @classmethod
    def submitted(cls, fleet: Fleet) -> "Offers":
        bids = fleet.case.by_interval(CAPACITY_BIDS)
        return cls(
            segments=curve_segments(fleet.case.by_interval(ENERGY_BIDS)),
            min_load_cost=np.broadcast_to(fleet.column("min_load_cost"), fleet.axis.shape),
            start_scale=np.ones(fleet.axis.shape),
            capacity={p: _capacity_offer(fleet, bids.filter(product=p.value)) for p in Product},
        )

    def mitigated(self, fleet: Fleet, changes: pl.DataFrame) -> "Offers":
        """These offers with the rows of a `MITIGATED_BIDS` table in their place."""

        def changed(product: str, submitted: Floats, column: str = "mitigated") -> Floats:
            values = fleet.axis.series(changes.filter(product=product), column, np.nan)
            return np.where(np.isnan(values), submitted, values)

        energy = changes.filter(product="energy").with_columns(price="mitigated").select(_SEGMENT)
        untouched = self.segments.join(energy, on=["resource", "interval_start"], how="anti")
        scale = pl.col("mitigated") / pl.col("submitted")
        changes = changes.with_columns(scale=pl.when(pl.col("submitted") > 0).then(scale))
        return Offers(
            segments=pl.concat([untouched, energy]).sort(_SEGMENT),
            min_load_cost=changed("min_load", self.min_load_cost),
            start_scale=changed("start", self.start_scale, "scale"),
            capacity={
                product: replace(offer, price=changed(product.value, offer.price))
                for product, offer in self.capacity.items()
            },
        )

    def limited(self, product: Product, mw: Floats) -> "Offers":
        offer = replace(self.capacity[product], mw=mw)
        return replace(self, capacity={**self.capacity, product: offer})


def curve_segments(curves: pl.DataFrame) -> pl.DataFrame:
    """Give each row of sorted curves its start. The first segment reaches down without limit."""
    start = pl.col("to_mw").shift(fill_value=-np.inf).over("resource", "interval_start")
    return curves.with_columns(from_mw=start).select(_SEGMENT)


def _capacity_offer(fleet: Fleet, bids: pl.DataFrame) -> CapacityOffer:
    columns = ("mw", "price", "self_provided_mw", "mileage_price")
    return CapacityOffer(*(fleet.axis.series(bids, column) for column in columns))
