"""The GHG side of a forward market: attributions, import allocation and their iteration."""

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind
from edam_core.clearing.inheritance import attribution_limits, passed_upward
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.areas.ghg import GhgAreas, add_attributions, add_import_allocation
from edam_core.formulation.areas.ghg_gross import GrossAttributionLimits
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch.energy import Energy
from edam_core.formulation.market_model import MarketModel
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier
from edam_core.schema import Table
from edam_core.solver.model.builder import Rows, Solution
from edam_core.solver.model.expression import Linear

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
        earlier: Earlier,
    ) -> None:
        locations, fleet = system.locations, system.locations.fleet
        self._system, self._hours = system, model.horizon.hours
        self.areas = GhgAreas(fleet)
        limit = attribution_limits(fleet, earlier)
        self.attributions = add_attributions(model, fleet, self.areas, energy.supplied, limit)
        physical = locations.at_buses(system.served * ~fleet.is_a(*VIRTUAL_KINDS))
        self._injection = self.areas.total(physical + system.balance_slack.unassigned)
        firm_load = locations.at_buses(Linear.of(-fleet.base * fleet.is_a(Kind.LOAD)))
        # Losses follow the last iteration's load, which keeps them out of the GHG price.
        self._losses = self.areas.loss_factor * self.areas.total(firm_load).constant
        self._loss_rounds = 0
        self.expected_price = np.zeros(self.areas.axis.shape)
        passed, attributed = passed_upward(fleet, earlier), self.attributions.by_resource
        self._gross = GrossAttributionLimits(
            fleet, locations, self.areas, paths, attributed, passed
        )

    def exempt(self, net_import: Linear) -> None:
        """Trade with non-members needs no attribution, like imports and exports in EDAM 9.3."""
        self._injection += net_import

    @property
    def net_import(self) -> Linear:
        return self._losses - self._injection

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
        net_export = np.vstack([self._area_exports(solution), -solution[self.net_import]])
        return self._gross.iterate(solution, net_export, relaxed=relaxed)

    def _losses_at(self, solution: Solution) -> Floats:
        return self.areas.loss_factor * solution[self.areas.total(self._system.load)]

    def _settled(self, losses: Floats) -> bool:
        return np.allclose(losses, self._losses, atol=1e-3)

    def _area_exports(self, solution: Solution) -> Floats:
        return solution[self._system.net_export]
