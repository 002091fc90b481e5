"""GHG attribution in real time (EDAM 9.2 to 9.4)."""

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.ghg_accounting import GhgAccounting
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch.energy import Energy
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.locations import group_totals, shares
from edam_core.formulation.market_model import MarketModel
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, Summary
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.expression import Linear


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
        self._base_import = self._base_imports(paths, base_transfers)
        self._base_export = paths.net @ base_transfers

    @property
    def net_import(self) -> Linear:
        return super().net_import - self._base_import

    def keep_up(self, solution: Solution, *, relaxed: bool) -> bool:
        """Move along with an AC round. True if a gross limit moved."""
        self._losses = self._losses_at(solution)
        return self._follow_exports(solution, relaxed=relaxed)

    def _base_imports(self, paths: TransferPaths, base_transfers: Floats) -> Floats:
        """Those from outside every GHG area, shared by load among the importer's GHG areas."""
        locations, inside = self._system.locations, self.areas.of_bus[:, None] >= 0
        area = locations.grid.bus_area
        from_outside = ~np.isin(paths.exporter, area[inside[:, 0]])[:, None]
        imported = group_totals(
            base_transfers * (from_outside & ~paths.bilateral),
            paths.importer[:, None],
            len(locations.grid.areas),
        )
        load = locations.forecast * inside
        weight = np.where(locations.by_area(load)[area] > 0, load, inside)
        return self.areas.total(Linear.of(imported[area] * shares(weight, area[:, None]))).constant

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
    """The day-ahead schedule stands for the reference pass, and the ramp test for the RSE."""
    limit = np.maximum(fleet.economic.ceiling - fleet.total_of_plant(unattributed).clip(0), 0)
    return {
        "ghg_reference": PassResult(
            Summary(), {tables.GHG_REFERENCE.name: fleet.axis.frame(attribution_limit_mw=limit)}
        ),
        "rse": PassResult(
            Summary(), {tables.SUFFICIENCY.name: fleet.areas.frame(passed_up=sufficient)}
        ),
    }
