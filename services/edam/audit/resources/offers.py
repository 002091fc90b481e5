"""The bids that a pass cleared: those submitted, with any mitigation applied."""

from collections.abc import Mapping
from copy import copy

import numpy as np
import polars as pl

from edam.audit.curves import Curve
from edam.audit.resources.fleet import Fleet
from edam_core.arrays import Floats
from edam_core.case.tables.areas import GHG_AREAS
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.case.vocabulary import VARIABLE_KINDS
from edam_core.products import DAY_AHEAD_PRODUCTS, Product

_SEGMENT = ("resource", "interval_start", "to_mw")


class CapacityOffer:
    """One product's bids. `mw` includes the self-provision."""

    def __init__(self, fleet: Fleet, bids: pl.DataFrame, mitigated: pl.DataFrame) -> None:
        self.bid = fleet.axis.series(bids, "mw", -1.0) >= 0
        self.self_provided = fleet.axis.series(bids, "self_provided_mw")
        self.mw = self.self_provided + fleet.axis.series(bids, "mw")
        self.price = _replaced(fleet, fleet.axis.series(bids, "price"), mitigated)
        self._mileage_cost = fleet.axis.series(bids, "mileage_price") * fleet.column(
            "mileage_multiplier"
        )

    @property
    def curve(self) -> Curve:
        return Curve.of(
            np.zeros_like(self.mw),
            (0.0, self.self_provided, self._mileage_cost),
            (self.self_provided, self.mw, self.price + self._mileage_cost),
        )


class Offers:
    def __init__(self, fleet: Fleet, mitigated: pl.DataFrame) -> None:
        def changed(product: str) -> pl.DataFrame:
            return mitigated.filter(product=product) if mitigated.height else mitigated

        case, axis = fleet.case, fleet.axis
        self.energy = _energy_curve(fleet, changed("energy"))
        self.start_cost = _replaced(fleet, fleet.column("start_cost"), changed("start"))
        self.min_load_cost = _replaced(fleet, fleet.column("min_load_cost"), changed("min_load"))
        bids = fleet.capacity_bids
        self.capacity = {
            product: CapacityOffer(fleet, bids[product], changed(product))
            for product in map(str, DAY_AHEAD_PRODUCTS)
        }
        rcu = self.capacity[Product.RCU]
        rcu.mw = np.where(fleet.of_kind(*VARIABLE_KINDS) & ~rcu.bid, fleet.max_mw, rcu.mw)
        adders = case.by_interval(GHG_BIDS)
        self.ghg_mw, self.ghg_price, self.ghg_obligation = (
            {
                area: axis.series(adders.filter(ghg_area=area), column)
                for area in case[GHG_AREAS]["ghg_area"]
            }
            for column in ("mw", "price", "obligation_mw")
        )

    def limited_to(self, awards: Mapping[str, Floats]) -> "Offers":
        limited = copy(self)
        limited.capacity = {product: copy(offer) for product, offer in self.capacity.items()}
        for product, mw in awards.items():
            limited.capacity[product].mw = np.minimum(self.capacity[product].mw, mw)
        return limited


def _replaced(fleet: Fleet, submitted: Floats, mitigated: pl.DataFrame) -> Floats:
    if mitigated.is_empty():
        return np.broadcast_to(submitted, fleet.axis.shape)
    lowered = fleet.axis.series(mitigated, "mitigated", np.nan)
    return np.where(np.isnan(lowered), submitted, lowered)


def _energy_curve(fleet: Fleet, mitigated: pl.DataFrame) -> Curve:
    """In injection terms a demand curve is convex too: its value is a negative cost."""
    cell = _SEGMENT[:2]
    kept = fleet.energy_bids.join(mitigated, on=cell, how="anti").select(*_SEGMENT, "price")
    segments = (
        pl.concat([kept, mitigated.select(*_SEGMENT, price="mitigated")])
        .sort(_SEGMENT)
        .with_columns(from_mw=pl.col("to_mw").shift().over(cell).fill_null(-np.inf))
    )
    rows = fleet.axis.positions(segments["resource"])
    intervals = fleet.case.horizon.starts.search_sorted(segments["interval_start"]).to_numpy()
    start, end, price = segments.select("from_mw", "to_mw", "price").to_numpy().T
    supplies = fleet.supplies[rows, 0]
    idle = np.clip(0.0, fleet.floor, fleet.ceiling)
    return Curve(
        origin=np.where(fleet.two_way, idle, np.where(fleet.supplies, fleet.floor, fleet.ceiling)),
        cells=rows * fleet.axis.shape[1] + intervals,
        low=np.where(supplies, start, -end),
        high=np.where(supplies, end, -start),
        price=price,
    ).within(fleet.floor, fleet.ceiling)
