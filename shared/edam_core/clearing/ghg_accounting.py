"""The GHG side of a forward market: attributions, import allocation and their iteration."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Scenario
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation import MarketModel
from edam_core.formulation.areas.ghg import GhgAreas, add_attributions, add_import_allocation
from edam_core.formulation.areas.ghg_gross import GrossAttributionLimits
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch import Energy
from edam_core.formulation.locations import group_totals, shares
from edam_core.results import market_tables as tables
from edam_core.schema import Table
from edam_core.solver.model import Linear, Rows, Solution

_LOSS_ROUNDS = 5


class GhgAccounting:
    _allocation: Rows
    _gross_rows: Rows

    def __init__(
        self,
        model: MarketModel,
        system: PowerSystem,
        energy: Energy,
        paths: TransferPaths,
        transferred: Linear,
        limit: Floats,
        passed_upward: Bools,
        base_transfers: Floats | None,
    ) -> None:
        """Real time has `base_transfers`, which need no attribution, and uses AC's losses."""
        locations, fleet = system.locations, system.locations.fleet
        self._system, self._hours = system, model.horizon.hours
        self.areas = GhgAreas(fleet)
        self.attributions = add_attributions(model, fleet, self.areas, energy.supplied, limit)
        physical = locations.at_buses(system.served * ~fleet.is_a(*VIRTUAL_KINDS))
        self._injection = self.areas.total(physical + system.balance_slack.unassigned)
        # Nor does trade with non-members, like imports and exports in EDAM 9.3.
        self._injection += transferred.mixed(csr_array(paths.into_ghg_areas))
        self._ac_losses = base_transfers is not None and system.ac.enabled
        base = np.zeros(paths.axis.shape) if base_transfers is None else base_transfers
        self._base_import, self._base_export = self._base_imports(paths, base), paths.net @ base
        firm_load = locations.at_buses(Linear.of(-fleet.base * fleet.is_a(Kind.LOAD)))
        # Losses follow the last iteration's load, which keeps them out of the GHG price.
        self._losses = self.areas.loss_factor * self.areas.total(firm_load).constant
        self._loss_rounds = 0
        self.expected_price = np.zeros(self.areas.axis.shape)
        self._gross = GrossAttributionLimits(
            fleet, locations, self.areas, paths, self.attributions.by_resource, passed_upward
        )

    @property
    def net_import(self) -> Linear:
        return self._losses - self._injection - self._base_import

    def add_to(self, model: MarketModel) -> None:
        attributed = self.attributions.by_ghg_area
        self._allocation = add_import_allocation(model, self.areas, self.net_import, attributed)
        model.expect(self._allocation, self.expected_price * self._hours)
        self._gross_rows = self._gross.add_to(model)

    def iterate(self, solution: Solution, *, relaxed: bool) -> bool:
        losses = self._losses_at(solution)
        if self._loss_rounds < _LOSS_ROUNDS and not self._settled(losses):
            self._losses = losses
            self._loss_rounds += not relaxed
            return True
        return self._follow_exports(solution, relaxed=relaxed)

    def keep_up(self, solution: Solution, *, relaxed: bool) -> bool:
        """Move along with an AC round. True if a gross limit moved."""
        self._losses = self._losses_at(solution)
        return self._follow_exports(solution, relaxed=relaxed)

    def prices(self, solution: Solution) -> Floats:
        return solution.dual(self._allocation) / self._hours

    def bus_prices(self, solution: Solution) -> Floats:
        outside = np.zeros((1, len(self._hours)))
        return np.vstack([self.prices(solution), outside])[self.areas.of_bus]

    def tables(self, solution: Solution) -> dict[Table, pl.DataFrame]:
        prices, bids, gross = self.prices(solution), self.attributions.bids, self._gross
        served = self.areas.axis.positions(bids["ghg_area"]), bids["interval"].to_numpy()
        interval, group = np.nonzero(np.isfinite(gross.limit).T)
        return {
            tables.GHG_ATTRIBUTIONS: bids.select("interval_start", "resource", "ghg_area")
            .with_columns(mw=solution[self.attributions.mw], price=prices[served])
            .sort("interval_start", maintain_order=True),
            tables.GHG_BALANCES: self.areas.axis.frame(
                import_mw=solution[self.net_import],
                losses_mw=self._losses,
                attributed_mw=solution[self.attributions.by_ghg_area],
                price=prices,
            ),
            tables.GHG_GROSS_LIMITS: gross.names[group].with_columns(
                self.areas.axis.horizon.starts[interval],
                limit_mw=gross.limit[group, interval],
                shadow_price=(-solution.dual(self._gross_rows) / self._hours)[group, interval],
            ),
        }

    def _follow_exports(self, solution: Solution, *, relaxed: bool) -> bool:
        by_area = solution[self._system.net_export] - self._base_export
        net_export = np.vstack([by_area, -solution[self.net_import]])
        return self._gross.iterate(solution, net_export, relaxed=relaxed)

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
        if not self._ac_losses:
            return self.areas.loss_factor * solution[self.areas.total(system.load)]
        by_bus = system.ac.modelled_losses(solution[system.scenarios[Scenario.BASE].at_buses])
        return self.areas.total(Linear.of(by_bus)).constant

    def _settled(self, losses: Floats) -> bool:
        if not self._ac_losses:
            return np.allclose(losses, self._losses, atol=1e-3)
        ac, network = self._system.ac, self._system.grid.case.settings.network
        return bool(
            (np.abs(losses - self._losses) <= ac.leniency * network.ac_tolerance_mw / 2).all()
        )
