"""Start a pass where an earlier one, of nearly the same problem, ended."""

import polars as pl

from edam_core.case.time.axes import Axis
from edam_core.case.vocabulary import Kind
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.market_model import MarketModel
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier
from edam_core.schema import Table
from edam_core.solver.model.builder import Rows
from edam_core.solver.model.expression import Linear

# What a forward pass keeps so that it can serve as a trial.
TRIAL_TABLES = (
    tables.SCHEDULES,
    tables.BALANCES,
    tables.SERVICE_RESULTS,
    tables.IMBALANCE,
    tables.CONSTRAINTS,
    tables.DC_FLOWS,
    tables.LOSS_CURVES,
)


class Trial:
    """The first of the named passes that cleared. With none, every table is empty."""

    def __init__(self, earlier: Earlier, *names: str) -> None:
        cleared = (earlier[name].tables for name in names if name in earlier)
        self._tables = next((found for found in cleared if tables.SCHEDULES.name in found), {})
        self._schedules = self[tables.SCHEDULES]

    def __getitem__(self, table: Table) -> pl.DataFrame:
        return self._tables.get(table.name, table.empty())

    def suggest_commitment(self, model: MarketModel, resources: Axis, online: Linear) -> None:
        if self._schedules.height:
            model.suggest(online, resources.series(self._schedules, "online"))

    def lend_prices(self, system: PowerSystem) -> None:
        system.expected_price = system.grid.areas.series(self[tables.BALANCES], "price")
        system.transmission.expect(self[tables.CONSTRAINTS])

    def lend_reserve_price(
        self, model: MarketModel, rows: Rows, axis: Axis, table: Table, column: str
    ) -> None:
        """`rows` are the requirements of the product that they are named after."""
        price = axis.series(self[table].filter(product=rows.name), column)
        model.expect(rows, price * model.horizon.hours)

    def lend_losses(self, system: PowerSystem) -> None:
        if self._schedules.is_empty():
            return
        fleet, lines = system.locations.fleet, system.dc_lines
        energy = Linear.of(fleet.axis.series(self._schedules, "energy_mw"))
        flows = lines.axis.series(self[tables.DC_FLOWS], "flow_mw")
        injection = system.locations.at_buses(energy) + lines.injecting(Linear.of(flows))
        load = -system.locations.at_buses(energy * fleet.is_a(Kind.LOAD))
        bend = system.grid.buses.series(self[tables.LOSS_CURVES], "bend")
        system.ac.start_at(injection.constant, load.constant, bend)
