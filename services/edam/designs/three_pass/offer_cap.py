"""The real-time energy offer cap for upward capacity (Straw 4.3)."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam.designs.common.handover import pooled
from edam.designs.three_pass.tables import OFFER_CAP
from edam_core.arrays import Floats
from edam_core.case.tables.before_edam import OFFER_CAPS
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Kind
from edam_core.formulation import Fleet, Locations, Offers
from edam_core.formulation.dispatch import Segments
from edam_core.formulation.reserves.imbalance import imbalance_requirement
from edam_core.handover.day_ahead import DayAhead
from edam_core.products import Product
from edam_core.results.run import Run

_MET_MW = 1e-6


def offer_cap(locations: Locations) -> pl.DataFrame:
    """The `offer_cap` table. The requirement takes the forecast to its 97.5th percentile."""
    fleet = locations.fleet
    variable = (fleet.operating.ceiling * fleet.is_a(*VARIABLE_KINDS)).sum(axis=0)
    net_load = (
        locations.forecast.sum(axis=0) - variable + imbalance_requirement(fleet, Product.IRU)[0]
    )
    stated = fleet.case.by_interval(OFFER_CAPS).with_columns(area=pl.lit(fleet.areas.ids[0]))
    given = fleet.areas.series(stated, "price", np.nan)
    price = np.where(np.isnan(given), _marginal_bid(fleet, net_load), given)
    return fleet.areas.frame(net_load_mw=net_load, price=price, estimated=np.isnan(given))


def capped_in_real_time(run: Run) -> DayAhead:
    caps = run.passes["ifm"][OFFER_CAP].select("interval_start", cap="price")
    return replace(pooled(run), caps=caps)


def _marginal_bid(fleet: Fleet, net_load: Floats) -> Floats:
    """The lowest submitted price at which the physical bids meet the net load; else the highest.

    There is no network or commitment: minimum load comes with a unit's first segment.
    """
    counts = np.broadcast_to(
        ~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS, *VARIABLE_KINDS), fleet.axis.shape
    )
    largest = fleet.largest_of_plant(fleet.economic.ceiling + 1) != 0
    counts = counts & (largest | fleet.where(pl.col("plant").is_null()))
    optional = fleet.committable & ~fleet.self_committed
    unpriced = (fleet.economic.floor * (counts & ~optional)).sum(axis=0)

    segments = Segments.of(fleet, Offers.submitted(fleet).segments, fleet.economic)
    floor, place = fleet.economic.floor[segments.place], segments.place
    minimum = floor * (optional[place] & (segments.start == floor))
    stack = pl.DataFrame(
        {
            "interval": segments.interval,
            "price": segments.price,
            "mw": segments.width + minimum,
            "needed": (net_load - unpriced)[segments.interval],
        }
    )
    price, meets = pl.col("price"), pl.col("mw").cum_sum() >= pl.col("needed") - _MET_MW
    found = (
        stack.filter(counts[place])
        .sort("interval", "price")
        .group_by("interval")
        .agg(price.filter(meets).min().fill_null(price.max()))
    )
    marginal = np.zeros(len(net_load))
    marginal[found["interval"].to_numpy()] = found["price"].to_numpy()
    return marginal
