"""The power balance of each area and island, with linearised losses (EDAM 5.2, DAME 3.5)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Floats
from edam_core.formulation import Locations, MarketModel
from edam_core.formulation.locations import group_totals
from edam_core.network.grid import Grid
from edam_core.solver.model import Linear, Rows, Solution


@dataclass(frozen=True)
class Losses:
    """By bus. Losses are the sum of `offset + injection * (1 - delivery)`."""

    delivery: Floats
    offset: Floats


@dataclass(frozen=True)
class Balance:
    areas: Rows
    islands: Rows

    def bus_duals(self, grid: Grid, solution: Solution) -> Floats:
        area, island = solution.dual(self.areas), solution.dual(self.islands)
        return area[grid.bus_area] + np.take_along_axis(island, grid.island, axis=0)


def add_balance(
    model: MarketModel,
    locations: Locations,
    injection: Linear,
    dc_injection: Linear,
    net_export: Linear,
    losses: Losses,
    curved_losses: Linear | float = 0.0,
) -> Balance:
    """`injection` is by bus and includes the DC lines', which carry transfers but are not one."""
    grid = locations.grid
    delivered = injection * losses.delivery - curved_losses
    area_offset = locations.by_area(losses.offset)
    island_offset = group_totals(losses.offset, grid.island, locations.islands)
    by_area = (delivered - dc_injection).sum_by(grid.bus_area, len(grid.areas))
    by_island = delivered.sum_by(grid.island, locations.islands)
    return Balance(
        areas=model.priced("area_balance", (by_area - net_export).equals(area_offset)),
        # The areas' rows and the other islands' together imply the largest island's.
        islands=model.priced(
            "island_balance",
            by_island.equals(island_offset),
            where=np.arange(locations.islands)[:, None] > 0,
        ),
    )
