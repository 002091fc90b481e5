"""GHG attribution in real time (EDAM 9.2 to 9.4)."""

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.ghg_accounting import GhgAccounting
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.energy import Energy
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.transfers import TransferPaths
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, Summary
from edam_core.solver.expression import Linear
from edam_core.solver.model import Solution


class RealTimeGhg(GhgAccounting):
    """Base transfers need no attribution, and losses are those of the power flow."""

    def __init__(
        self,
        model: MarketModel,
        system: PowerSystem,
        energy: Energy,
        paths: TransferPaths,
        references: Earlier,
        base_transfers: Floats,
    ) -> None:
        super().__init__(model, system, energy, paths, references)
        grid = system.grid
        # An area that overlaps several GHG areas counts for the last of them.
        of_area = np.full(len(grid.areas), -1)
        np.maximum.at(of_area, grid.bus_area, self.areas.of_bus)
        inward = np.where(of_area[paths.exporter] < 0, of_area[paths.importer], -1)
        self._base_import = Linear.of(base_transfers).sum_by(inward, len(self.areas.axis)).constant
        self._base_export = paths.net @ base_transfers

    @property
    def net_import(self) -> Linear:
        return super().net_import - self._base_import

    def keep_up(self, solution: Solution, *, relaxed: bool) -> bool:
        """Move along with an AC round. True if a gross limit moved."""
        self._losses = self._losses_at(solution)
        return self._follow_exports(solution, relaxed=relaxed)

    def _losses_at(self, solution: Solution) -> Floats:
        system = self._system
        if not system.ac.enabled:
            return super()._losses_at(solution)
        by_bus = system.ac.modelled_losses(solution[system.scenarios[Scenario.BASE].at_buses])
        return self.areas.total(Linear.of(by_bus)).constant

    def _settled(self, losses: Floats) -> bool:
        ac, network = self._system.ac, self._system.grid.case.settings.network
        tolerance_mw = ac.leniency * network.ac_tolerance_mw / 2 if ac.enabled else 1e-3
        return bool((np.abs(losses - self._losses) <= tolerance_mw).all())

    def _area_exports(self, solution: Solution) -> Floats:
        return np.asarray(super()._area_exports(solution) - self._base_export)


def ghg_references(fleet: Fleet, unattributed: Floats, sufficient: Bools) -> Earlier:
    """The day-ahead schedule takes the place of the reference pass's."""
    limit = np.maximum(fleet.economic.ceiling - unattributed.clip(0), 0)
    return {
        "ghg_reference": PassResult(
            Summary(), {tables.GHG_REFERENCE.name: fleet.axis.frame(attribution_limit_mw=limit)}
        ),
        "rse": PassResult(
            Summary(), {tables.SUFFICIENCY.name: fleet.areas.frame(passed_up=sufficient)}
        ),
    }
