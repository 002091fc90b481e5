"""Clear a residual unit commitment and read its result tables."""

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.vocabulary import Kind
from edam_core.clearing import system_tables as shared
from edam_core.clearing.residual import ResidualMarket
from edam_core.clearing.solving import pass_result, scheduled
from edam_core.formulation.areas.group_limits import ENERGY, intertie_price
from edam_core.formulation.market_model import MarketModel
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult
from edam_core.solver.iteration import Outcome
from edam_core.solver.model.builder import Solution
from edam_core.solver.pricing import priced
from edam_core.solver.search.goal import Goal


def clear_residual(market: ResidualMarket, goal: Goal) -> PassResult:
    outcome = scheduled(market, goal)
    goal.progress("pricing", outcome.gap)
    return residual_result(market, outcome)


def residual_result(market: ResidualMarket, outcome: Outcome[MarketModel]) -> PassResult:
    solution = priced(outcome.model, outcome.solution, outcome.model.settings.pricing.epsilon_mw)
    system, locations = market.system, market.locations
    prices = system.prices(solution)
    parts = shared.nodal_price_parts(system, prices)
    rcu = np.sum(list(parts.values()), axis=0)
    behind = intertie_price(ENERGY, market.group_limits, solution)
    found = {
        tables.RELIABILITY_SCHEDULES: _schedules(
            market, rcu[locations.node] + prices.all_tripped + behind, solution
        ),
        tables.RELIABILITY_PRICES: locations.grid.nodes.frame(
            rcu=rcu,
            rcd=-rcu,
            loss_penalty_factor=shared.loss_penalty_factors(system, prices),
            **parts,
        ),
        tables.RELIABILITY_BALANCES: market.fleet.areas.frame(
            forecast_mw=locations.by_area(locations.forecast),
            net_export_mw=solution[market.net_export],
            **shared.balance_columns(system, prices, solution, market.net_export_limit),
        ),
        tables.RELIABILITY_TRANSFERS: market.paths.frame(reliability_mw=solution[market.transfers]),
        tables.SHARED_LIMITS: shared.shared_limits(market.group_limits, solution),
        tables.RELAXATIONS: outcome.model.relaxations(solution),
        **shared.system_tables(system, prices, solution),
    }
    return pass_result(outcome, found, system.notes)


def _schedules(market: ResidualMarket, price: Floats, solution: Solution) -> pl.DataFrame:
    fleet, capacity = market.fleet, market.capacity
    not_load = np.broadcast_to(~fleet.is_a(Kind.LOAD), fleet.axis.shape)
    return fleet.axis.frame(
        online=solution[market.dispatch.commitment.online].round(),
        reliability_energy_mw=solution[market.dispatch.energy.injection],
        rcu_mw=solution[capacity.up],
        rcd_mw=solution[capacity.down],
        charge_mwh=np.where(fleet.is_a(Kind.STORAGE), solution[market.state.charge], np.nan),
        rcu_price=price,
        rcd_price=-price,
        start_cost=solution[market.start_cost],
        min_load_cost=solution[market.min_load_cost],
        award_cost=solution[capacity.cost],
    ).filter(not_load.T.ravel())
