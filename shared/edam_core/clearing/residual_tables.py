"""RUC's result tables."""

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.tables.groups import ENERGY
from edam_core.case.vocabulary import Kind
from edam_core.clearing import system_tables as shared
from edam_core.clearing.market import Frames, Market
from edam_core.formulation.areas.group_limits import intertie_price
from edam_core.results import market_tables as tables
from edam_core.solver.model import Solution


def residual_frames(market: Market, solution: Solution) -> Frames:
    system, locations = market.system, market.locations
    prices = system.prices(solution)
    parts = shared.nodal_price_parts(prices)
    rcu = np.sum(list(parts.values()), axis=0)
    behind = intertie_price(ENERGY, market.group_limits, solution)
    return {
        tables.RELIABILITY_SCHEDULES: _schedules(
            market, rcu[locations.node] + prices.all_tripped + behind, solution
        ),
        tables.RELIABILITY_PRICES: locations.grid.nodes.frame(
            rcu=rcu, rcd=-rcu, loss_penalty_factor=shared.loss_penalty_factors(prices), **parts
        ),
        tables.RELIABILITY_BALANCES: market.fleet.areas.frame(
            forecast_mw=locations.by_area(locations.forecast),
            net_export_mw=solution[market.transfers.energy.mixed(market.paths.net)],
            **shared.balance_columns(system, prices, solution, market.net_export_limit),
        ),
        tables.RELIABILITY_TRANSFERS: market.paths.frame(
            reliability_mw=solution[market.transfers.energy]
        ),
        tables.SHARED_LIMITS: shared.shared_limits(market.group_limits, solution),
        **shared.system_tables(system, prices, solution),
    }


def _schedules(market: Market, price: Floats, solution: Solution) -> pl.DataFrame:
    fleet, capacity = market.fleet, market.reliability
    not_load = np.broadcast_to(~fleet.is_a(Kind.LOAD), fleet.axis.shape)
    return fleet.axis.frame(
        online=solution[market.dispatch.commitment.online].round(),
        reliability_energy_mw=solution[market.dispatch.energy.injection],
        rcu_mw=solution[capacity.up],
        rcd_mw=solution[capacity.down],
        charge_mwh=np.where(fleet.is_a(Kind.STORAGE), solution[market.state.charge], np.nan),
        rcu_price=price,
        rcd_price=-price,
        start_cost=solution[market.costs.start],
        min_load_cost=solution[market.costs.min_load],
        award_cost=solution[capacity.cost],
    ).filter(not_load.T.ravel())
