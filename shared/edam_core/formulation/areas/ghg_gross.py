"""Gross attribution limits, which follow the previous iteration's net exports (EDAM 9.4)."""

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats
from edam_core.formulation import Fleet, Locations, MarketModel
from edam_core.formulation.areas.ghg import GhgAreas, obligations
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.solver.model import Linear, Rows, Solution

_BROKEN_MW = 1e-3


class GrossAttributionLimits:
    """Arrays have a row for each balancing area, and then one for each GHG area."""

    def __init__(
        self,
        fleet: Fleet,
        locations: Locations,
        ghg: GhgAreas,
        paths: TransferPaths,
        attributed: Linear,
        passed_upward: Bools,
    ) -> None:
        def grouped(by_resource: Linear) -> Linear:
            by_area = by_resource.sum_by(fleet.area, len(fleet.areas))
            return Linear.concatenate([by_area, ghg.total(locations.at_buses(by_resource))])

        overlaps = np.isin(np.arange(len(fleet.areas)), locations.grid.bus_area[ghg.of_bus >= 0])
        to_ghg_areas = Linear.of(paths.eligible_energy * overlaps[paths.importer, None])
        promised = to_ghg_areas.sum_by(paths.exporter, len(fleet.areas) + len(ghg.axis))
        self.attributed = grouped(attributed)
        obliged = grouped(Linear.of(fleet.largest_of_plant(obligations(fleet))))
        self._least = np.maximum(obliged.constant, promised.constant)
        # An area that failed the RSE must stay free to import.
        all_passed = passed_upward[overlaps].all(axis=0)
        self._applies = np.append(~overlaps, np.ones(len(ghg.axis), bool))[:, None] & all_passed
        self._applies &= fleet.case.settings.ghg.gross_limit

        self._moves_left = fleet.case.settings.ghg.gross_iterations
        self.limit = np.full(self.attributed.shape, np.inf)
        self.names = pl.DataFrame(
            {
                "kind": ["area"] * len(fleet.areas) + ["ghg_area"] * len(ghg.axis),
                "name": pl.concat([fleet.areas.ids, ghg.axis.ids]),
            }
        )

    def add_to(self, model: MarketModel) -> Rows:
        return model.priced("ghg_gross", self.attributed <= self.limit)

    def iterate(self, solution: Solution, net_export: Floats, *, relaxed: bool) -> bool:
        """Add a row only where it is broken: one that merely touches would blur the GHG price.

        A limit lowers the export that it follows, so rows in place move only a few times.
        """
        attributed, allowed = solution[self.attributed], np.maximum(self._least, net_export)
        broken = self._applies & (attributed > allowed + _BROKEN_MW)
        outgrown = (attributed > self.limit - _BROKEN_MW) & (allowed > self.limit + _BROKEN_MW)
        moving = broken & np.isinf(self.limit)
        if not relaxed and self._moves_left and ((broken | outgrown) & ~moving).any():
            self._moves_left -= 1
            moving = broken | outgrown
        self.limit = np.where(moving, allowed, self.limit)
        return bool(moving.any())
