"""Imbalance reserve: its requirement, demand curve and deployment (EDAM 5.4, FRP 4.11)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints
from edam_core.case.tables.areas import (
    AREAS,
    FOOTPRINT_REQUIREMENTS,
    IMBALANCE_DEMAND_CURVES,
    IMBALANCE_REQUIREMENTS,
)
from edam_core.case.time.axes import Axis
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet, Locations, MarketModel
from edam_core.formulation.locations import shares
from edam_core.products import Product
from edam_core.solver.model import Linear, Rows


@dataclass(frozen=True)
class ImbalanceReserve:
    """[area, interval], for one direction."""

    requirement: Floats
    awarded: Linear
    net_export: Linear
    shortfall: Linear
    rows: Rows


def imbalance_requirement(fleet: Fleet, product: Product) -> Floats:
    """[area, interval]: the standalone requirements; members' are scaled to the footprint's."""
    case = fleet.case
    standalone = fleet.areas.series(_rows(fleet, product), "mw")
    directions = Axis(pl.Series("product", [product.value]), case.horizon)
    footprint = directions.series(case.by_interval(FOOTPRINT_REQUIREMENTS), "mw", np.nan)
    member = fleet.areas.values(case[AREAS], "member")[:, None] > 0
    diversified = footprint * shares(standalone * member, np.zeros(member.shape, dtype=np.int64))
    return np.where(np.isnan(footprint) | ~member, standalone, diversified)


def add_imbalance_requirement(
    model: MarketModel, fleet: Fleet, product: Product, awards: Linear, net_export: Linear
) -> ImbalanceReserve:
    requirement = imbalance_requirement(fleet, product)
    awarded = awards.sum_by(fleet.area, len(fleet.areas))
    areas, whole = np.arange(len(fleet.areas)), np.ones(requirement.shape)
    shortfall = add_demand_curve(model, fleet, product, requirement, areas, whole)
    rows = model.priced(product.value, (awarded + shortfall - net_export).equals(requirement))
    return ImbalanceReserve(requirement, awarded, net_export, shortfall, rows)


def uncertainty_shares(fleet: Fleet, locations: Locations, product: Product) -> Floats:
    """[bus, interval]: where in its area the requirement arises."""
    area, on_main = locations.grid.bus_area, locations.bus_on_main_island
    spread = np.zeros(locations.grid.buses.shape)
    for kind in (Kind.SOLAR, Kind.WIND):
        available = locations.weights.T @ (fleet.operating.ceiling * fleet.is_a(kind))
        share = fleet.areas.series(_rows(fleet, product), f"{kind}_share")[area]
        spread += share * shares(available * on_main, area[:, None])
    load = locations.forecast * on_main
    load = np.where(locations.by_area(load)[area] > 0, load, on_main)
    return spread + (1 - locations.by_area(spread)[area]) * shares(load, area[:, None])


def add_demand_curve(
    model: MarketModel,
    fleet: Fleet,
    product: Product,
    requirement: Floats,
    area: Ints,
    share: Floats,
) -> Linear:
    """What is left unbought at each point, which has a `share` of its `area`'s curve."""
    cap, hours = model.settings.of(product.terms.scarcity), model.horizon.hours
    points = pl.DataFrame({"area": fleet.areas.ids[area]}).with_row_index("point")
    steps = (
        fleet.case.by_interval(IMBALANCE_DEMAND_CURVES)
        .filter(product=product.value)
        .with_columns(from_mw=pl.col("to_mw").shift(fill_value=0.0).over("area", "interval"))
        .join(points, on="area", maintain_order="left_right")
    )
    place, most = (
        (steps["point"].to_numpy().astype(np.int64), steps["interval"].to_numpy()),
        requirement[area],
    )
    ends = np.minimum(steps.select("from_mw", "to_mw").to_numpy(), most[place][:, None])
    width = np.diff(ends)[:, 0] * share[place]
    on_curve = model.variables(upper=width)
    model.minimize(on_curve * np.minimum(steps["price"].to_numpy(), cap) * hours[place[1]])

    covered = Linear.of(width).sum_into(most.shape, *place).constant
    past_curve = model.variables(upper=most * share - covered)
    model.minimize(past_curve * cap * hours)
    return on_curve.sum_into(most.shape, *place) + past_curve


def _rows(fleet: Fleet, product: Product) -> pl.DataFrame:
    return fleet.case.by_interval(IMBALANCE_REQUIREMENTS).filter(product=product.value)
