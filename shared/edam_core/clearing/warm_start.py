"""Start a pass where an earlier one, of nearly the same problem, ended."""

from collections.abc import Callable
from functools import partial

import polars as pl

from edam_core.case.time.axes import Axis
from edam_core.case.vocabulary import Kind
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import PowerSystem
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, pass_table
from edam_core.schema import Table
from edam_core.solver.model import Linear, Rows

_Tables = Callable[[Table], pl.DataFrame]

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


def warm_start(market: Market, earlier: Earlier, *trials: str, same_balance: bool = True) -> None:
    """Watch the limits that bound before, and start from the first of the `trials` that cleared.

    Only a trial of the `same_balance` has loss factors and reserve prices to give.
    """
    binding = (pass_table(earlier, name, tables.CONSTRAINTS) for name in sorted(earlier))
    system = market.system
    system.transmission.watch(pl.concat([tables.CONSTRAINTS.empty(), *binding]))
    cleared = [name for name in trials if pass_table(earlier, name, tables.SCHEDULES).height]
    if not cleared:
        return
    trial = partial(pass_table, earlier, cleared[0])
    online = market.fleet.axis.series(trial(tables.SCHEDULES), "online")
    market.core.suggest(market.dispatch.commitment.online, online)
    system.expected_price = market.fleet.areas.series(trial(tables.BALANCES), "price")
    system.transmission.expect(trial(tables.CONSTRAINTS))
    if same_balance:
        _start_losses(system, trial)
        _expect_reserve_prices(market, trial)


def _expect_reserve_prices(market: Market, trial: _Tables) -> None:
    def expect(rows: Rows, axis: Axis, table: Table, column: str) -> None:
        price = axis.series(trial(table).filter(product=rows.name), column)
        market.core.expect(rows, price * axis.horizon.hours)

    for rows in market.services.rows.values():
        expect(rows, market.services.regions.axis, tables.SERVICE_RESULTS, "shadow_price")
    for reserve in market.reserves.values():
        expect(reserve.rows, market.fleet.areas, tables.IMBALANCE, "price")
    market.ghg.expected_price = market.ghg.areas.axis.series(trial(tables.GHG_BALANCES), "price")


def _start_losses(system: PowerSystem, trial: _Tables) -> None:
    fleet, lines = system.locations.fleet, system.dc_lines
    energy = Linear.of(fleet.axis.series(trial(tables.SCHEDULES), "energy_mw"))
    flows = lines.axis.series(trial(tables.DC_FLOWS), "flow_mw")
    injection = system.locations.at_buses(energy) + lines.injecting(Linear.of(flows))
    load = -system.locations.at_buses(energy * fleet.is_a(Kind.LOAD))
    curvature = system.grid.buses.series(trial(tables.LOSS_CURVES), "bend")
    system.ac.start_at(injection.constant, load.constant, curvature)
