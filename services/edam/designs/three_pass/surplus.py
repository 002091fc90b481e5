"""Where an imbalance reserve shortfall falls, by load aggregation point (Straw 4.2)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from edam.designs.common.tables import stacked
from edam.designs.three_pass.tables import SURPLUS
from edam_core.arrays import Floats
from edam_core.case.derived.views import demand_forecasts
from edam_core.case.tables.network import AGGREGATION_POINTS
from edam_core.case.time.axes import Axis
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Locations, MarketModel
from edam_core.formulation.locations import group_totals, shares
from edam_core.formulation.reserves.imbalance import ImbalanceReserve
from edam_core.products import Product
from edam_core.solver.model import Linear, Solution


@dataclass(frozen=True)
class Surplus:
    points: Axis
    limit: Floats
    mw: Linear
    at_buses: Linear


def add_surplus(model: MarketModel, locations: Locations, reserve: ImbalanceReserve) -> Surplus:
    """Each point may go without its share of the requirement. Loads at buses form one point."""
    fleet = locations.fleet
    aggregated = pl.col("node").is_in(fleet.case[AGGREGATION_POINTS]["node"].implode())
    named = pl.when(aggregated & (pl.col("kind") == Kind.LOAD.value)).then("node").otherwise("area")
    names = fleet.table.select(aggregation_point=named).to_series()
    points = Axis.of(names, fleet.horizon)
    point = points.positions(names)

    forecast = fleet.axis.series(demand_forecasts(fleet.case), "mw")
    forecast *= locations.bus_on_main_island[locations.bus]
    by_point = group_totals(forecast, point[:, None], len(points))
    everywhere = np.zeros(len(points), dtype=np.int64)
    limit = reserve.requirement * shares(by_point, everywhere[:, None])
    mw = model.variables(upper=limit)
    loaded = by_point.sum(axis=0) > 0
    model.require("surplus", mw.sum_by(everywhere, 1).equals(reserve.shortfall), where=loaded)
    return Surplus(
        points, limit, mw, locations.at_buses(mw[point] * shares(forecast, point[:, None]))
    )


def surplus_table(surpluses: Mapping[Product, Surplus], solution: Solution) -> pl.DataFrame:
    frames = (
        surplus.points.frame(limit_mw=surplus.limit, surplus_mw=solution[surplus.mw])
        .with_columns(product=pl.lit(product.value))
        .filter(pl.col("limit_mw") > 0)
        for product, surplus in surpluses.items()
    )
    return stacked(SURPLUS, frames)
