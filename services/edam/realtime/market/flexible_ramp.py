"""Flexible ramp: its requirements, surplus and deployment (FRP 4.8 and 4.11)."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.areas import IMBALANCE_REQUIREMENTS
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Locations, MarketModel
from edam_core.formulation.locations import group_totals, shares
from edam_core.formulation.reserves.imbalance import (
    ImbalanceReserve,
    add_demand_curve,
    imbalance_requirement,
)
from edam_core.products import Product
from edam_core.solver.model import Linear


class LoadPoints:
    """Where surplus is taken: each area's loads at buses, then each load aggregation point."""

    def __init__(self, locations: Locations) -> None:
        fleet, grid, areas = locations.fleet, locations.grid, len(locations.grid.areas)
        load = -fleet.base * fleet.is_a(Kind.LOAD)
        aggregated = fleet.is_a(Kind.LOAD)[:, 0] & (locations.node >= len(grid.buses))
        nodes = np.unique(locations.node[aggregated])
        self._grid, self._weights = grid, csr_array(grid.node_weights[nodes].T)
        self.area: Ints = np.append(np.arange(areas), np.zeros(len(nodes), dtype=np.int64))
        point = np.where(aggregated, areas + np.searchsorted(nodes, locations.node), fleet.area)
        self.area[point] = fleet.area
        self.names = pl.DataFrame(
            {
                "area": grid.areas.ids[self.area],
                "node": pl.concat(
                    [pl.Series([None] * areas, dtype=pl.String), grid.nodes.ids[nodes]]
                ),
            }
        )
        on_main = locations.bus_on_main_island
        served = group_totals(load * on_main[locations.bus], point[:, None], len(self.area))
        self.load = group_totals(served, self.area[:, None], areas)
        served[:areas] += self.load == 0
        self.share = shares(served, self.area[:, None])
        at_buses = locations.weights.T @ (load * ~aggregated[:, None]) * on_main
        at_buses = np.where(locations.by_area(at_buses)[grid.bus_area] > 0, at_buses, on_main)
        self._bus_share = shares(at_buses, grid.bus_area[:, None])

    def at_buses(self, by_point: Linear) -> Linear:
        aggregated = by_point[len(self._grid.areas) :].mixed(self._weights)
        return by_point[self._grid.bus_area] * self._bus_share + aggregated


@dataclass(frozen=True)
class FlexibleRamp(ImbalanceReserve):
    passed: Bools
    # The first of the areas with which each shares a requirement.
    group: Ints
    surplus_by_point: Linear
    # By bus: the part of the requirement that was bought, where it arises.
    uncertainty: Linear


def add_flexible_ramp(
    model: MarketModel,
    locations: Locations,
    points: LoadPoints,
    product: Product,
    awards: Linear,
    net_export: Linear,
    passed: Bools,
) -> FlexibleRamp:
    """`net_export` is what each area's transfers give to the others in the scenario."""
    fleet = locations.fleet
    stated = fleet.case.by_interval(IMBALANCE_REQUIREMENTS).filter(product=product.value)
    own = np.where(passed, imbalance_requirement(fleet, product), fleet.areas.series(stated, "mw"))
    group = _groups(passed, locations.main_island)
    whole = _of_group(own, group)
    loaded = _of_group(points.load, group) > 0
    requirement = np.where(loaded, whole * shares(points.load, group), own)

    by_point = add_demand_curve(model, fleet, product, requirement, points.area, points.share)
    surplus = by_point.sum_by(points.area, len(fleet.areas))
    awarded = awards.sum_by(fleet.area, len(fleet.areas))
    rows = model.priced(product.value, (awarded + surplus - net_export).equals(requirement))
    model.require(f"{product}_alone", net_export.equals(0), where=~passed)

    bus_group, on_main = group[locations.grid.bus_area], locations.bus_on_main_island
    spread = np.zeros(locations.grid.buses.shape)
    for kind in (Kind.SOLAR, Kind.WIND):
        available = locations.weights.T @ (fleet.operating.ceiling * fleet.is_a(kind))
        part = _of_group(own * fleet.areas.series(stated, f"{kind}_share"), group)
        spread += part[locations.grid.bus_area] * shares(available * on_main, bus_group)
    load = locations.forecast * on_main
    load = np.where(_of_group(load, bus_group) > 0, load, on_main)
    spread += (whole[locations.grid.bus_area] - _of_group(spread, bus_group)) * shares(
        load, bus_group
    )
    uncertainty = spread - points.at_buses(by_point)
    return FlexibleRamp(
        requirement, awarded, net_export, surplus, rows, passed, group, by_point, uncertainty
    )


def _groups(passed: Bools, island: Ints) -> Ints:
    """The areas that pass are one group on each island, and any other is its own."""
    together = passed[:, None] & passed & (island[:, None] == island)
    return np.asarray((together | np.eye(len(passed), dtype=bool)[:, :, None]).argmax(axis=1))


def _of_group(values: Floats, group: Ints) -> Floats:
    """The total of each one's group."""
    return group_totals(values, group, int(group.max()) + 1)[group, np.arange(values.shape[1])]
