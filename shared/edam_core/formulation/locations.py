"""Where resources stand on the network."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.derived.views import demand_forecasts
from edam_core.formulation.fleet import Fleet
from edam_core.network.grid import Grid
from edam_core.solver.model import Linear


class Locations:
    def __init__(self, fleet: Fleet, grid: Grid) -> None:
        self.fleet, self.grid = fleet, grid
        self.node: Ints = grid.nodes.positions(fleet.table["node"])
        # [resource, bus]: how each resource's MW are spread.
        self.weights: csr_array = grid.node_weights[self.node]
        self.bus: Ints = np.asarray(self.weights.argmax(axis=1), dtype=np.int64).ravel()
        self.islands = int(grid.island.max()) + 1

    def at_buses(self, by_resource: Linear) -> Linear:
        return by_resource.mixed(csr_array(self.weights.T))

    def by_area(self, by_bus: Floats) -> Floats:
        return group_totals(by_bus, self.grid.bus_area[:, None], len(self.grid.areas))

    @cached_property
    def forecast(self) -> Floats:
        """[bus, interval] forecast load."""
        by_load = self.fleet.axis.series(demand_forecasts(self.fleet.case), "mw")
        return np.asarray(self.weights.T @ by_load)

    @cached_property
    def main_island(self) -> Ints:
        """[area, interval]: the island with most of its forecast load, or else of its buses."""
        grid, areas = self.grid, len(self.grid.areas)
        zone = grid.bus_area[:, None] * self.islands + grid.island
        weight = group_totals(self.forecast + 1e-9, zone, areas * self.islands)
        return np.asarray(weight.reshape(areas, self.islands, -1).argmax(axis=1))

    @cached_property
    def bus_on_main_island(self) -> Bools:
        on_main: Bools = self.grid.island == self.main_island[self.grid.bus_area]
        return on_main


def group_totals(values: Floats, group: Ints, groups: int) -> Floats:
    """[group, interval] sums; `group` has a column, or one for each interval."""
    totals = np.zeros((groups, values.shape[1]))
    np.add.at(totals, (np.broadcast_to(group, values.shape), np.arange(values.shape[1])), values)
    return totals


def shares(values: Floats, group: Ints) -> Floats:
    """Each value's part of its group's total in its interval; 0 where that total is 0."""
    totals = group_totals(values, group, int(group.max(initial=0)) + 1)
    whole = totals[group, np.arange(values.shape[1])]
    return np.divide(values, whole, out=np.zeros_like(whole), where=whole > 0)
