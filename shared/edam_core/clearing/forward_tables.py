"""Result tables of the IFM, which the earlier designs and real time have too."""

from itertools import chain

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.tables.groups import ENERGY
from edam_core.case.vocabulary import Kind
from edam_core.clearing import system_tables as shared
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import SystemPrices
from edam_core.formulation.areas.group_limits import intertie_price
from edam_core.formulation.network.scenarios import DEPLOYMENTS, deployed
from edam_core.products import MILEAGE, SERVICES, Product
from edam_core.results import market_tables as tables
from edam_core.schema import Table
from edam_core.solver.model import Solution


def forward_frames(
    market: Market,
    solution: Solution,
    prices: SystemPrices | None = None,
    deployment: SystemPrices | None = None,
) -> dict[Table, pl.DataFrame]:
    """`deployment` has the congestion of the scenarios in which reserve is deployed."""
    prices = prices or market.system.prices(solution)
    deployment = deployment or prices
    nodal = _nodal_prices(market, prices, deployment, solution)
    return {
        tables.SCHEDULES: _schedules(market, prices, deployment, nodal, solution),
        tables.PRICES: market.locations.grid.nodes.frame(**nodal),
        tables.BALANCES: _balances(market, prices, nodal["lmp"], solution),
        tables.TRANSFERS: _transfers(market, solution),
        tables.SERVICE_RESULTS: _services(market, solution),
        tables.IMBALANCE: _imbalance(market, solution),
        tables.SHARED_LIMITS: shared.shared_limits(
            market.group_limits, solution, solution[market.system.served], market.limits_on(ENERGY)
        ),
        **shared.system_tables(market.system, prices, solution),
        **market.ghg.tables(solution),
    }


def _nodal_prices(
    market: Market, prices: SystemPrices, deployment: SystemPrices, solution: Solution
) -> dict[str, Floats]:
    grid, locations = market.locations.grid, market.locations
    parts = shared.nodal_price_parts(prices)
    parts["ghg"] = (grid.node_weights @ market.ghg.bus_prices(solution)).round(9)
    parts["lmp"] = np.sum(list(parts.values()), axis=0)
    for product in market.reserves:
        congestion = deployed(market.settings, product) * deployment.congestion.get(
            DEPLOYMENTS[product.way], 0.0
        )
        at_buses = _area_price(market, product, solution)[grid.bus_area] + congestion
        parts[product.value] = grid.node_weights @ (at_buses * locations.bus_on_main_island)
    return parts | {"loss_penalty_factor": shared.loss_penalty_factors(prices)}


def _area_price(market: Market, product: Product, solution: Solution) -> Floats:
    return solution.dual(market.reserves[product].rows) / market.fleet.horizon.hours


def _schedules(
    market: Market,
    prices: SystemPrices,
    deployment: SystemPrices,
    nodal: dict[str, Floats],
    solution: Solution,
) -> pl.DataFrame:
    fleet, node, services = market.fleet, market.locations.node, market.services
    energy, awards = market.dispatch.energy, market.dispatch.awards
    products = {f"{product}_mw": solution[mw] for product, mw in awards.mw.items()}
    for service, mileage in MILEAGE.items():
        products[f"{mileage}_mw"] = products[f"{service}_mw"] * fleet.column("mileage_multiplier")
    for name in services.rows:
        products[f"{name}_price"] = services.regions.members.T @ services.price(name, solution)
    for product in market.reserves:
        tripped = deployed(market.settings, product) * deployment.tripped.get(
            DEPLOYMENTS[product.way], 0.0
        )
        products[f"{product}_price"] = nodal[product.value][node] + tripped
    products["energy_price"] = nodal["lmp"][node] + prices.all_tripped
    for name in (ENERGY, *awards.mw):
        behind = intertie_price(name, chain(*market.limits_on(name)), solution)
        products[f"{name}_price"] = products[f"{name}_price"] + behind
    return fleet.axis.frame(
        online=solution[market.dispatch.commitment.online].round(),
        energy_mw=solution[market.system.served],
        curtailed_mw=solution[energy.curtailed],
        balance_share_mw=solution[market.system.balance_slack.by_load],
        charge_mwh=np.where(fleet.is_a(Kind.STORAGE), solution[market.state.charge], np.nan),
        self_committed=fleet.self_committed,
        start_cost=solution[market.costs.start],
        min_load_cost=solution[market.costs.min_load],
        energy_cost=solution[energy.supply_cost - energy.demand_value],
        award_cost=solution[awards.cost],
        ghg_cost=solution[market.ghg.attributions.cost],
        **products,
    )


def _balances(
    market: Market, prices: SystemPrices, lmp: Floats, solution: Solution
) -> pl.DataFrame:
    system, locations = market.system, market.locations
    by_bus = solution[system.balance_slack.unassigned]
    mw, worth = locations.by_area(by_bus), locations.by_area(by_bus * lmp[: len(by_bus)])
    return market.fleet.areas.frame(
        net_export_mw=solution[system.net_export],
        unassigned_mw=mw,
        unassigned_price=np.divide(worth, mw, out=np.zeros_like(mw), where=mw != 0),
        **shared.balance_columns(system, prices, solution, market.net_export_limit),
    )


def _transfers(market: Market, solution: Solution) -> pl.DataFrame:
    paths, transfers = market.paths, market.transfers
    return paths.frame(
        limit_mw=paths["limit_mw"],
        energy_mw=solution[transfers.energy],
        **{f"{service}_mw": paths[f"{service}_mw"] for service in SERVICES},
        **{f"{product}_mw": solution[mw] for product, mw in transfers.reserve.items()},
    )


def _services(market: Market, solution: Solution) -> pl.DataFrame:
    services = market.services
    frames = (
        services.regions.axis.frame(
            requirement_mw=services.regions.requirement[product],
            awarded_mw=solution[services.awarded[product]],
            shortfall_mw=solution[services.shortfall[product]],
            shadow_price=solution.dual(rows) / market.fleet.horizon.hours,
            price=services.price(product, solution),
        )
        .with_columns(product=pl.lit(str(product)))
        .filter(services.enforced(product).T.ravel())
        for product, rows in services.rows.items()
    )
    return pl.concat(frames).sort("interval_start", maintain_order=True)


def _imbalance(market: Market, solution: Solution) -> pl.DataFrame:
    frames = (
        market.fleet.areas.frame(
            requirement_mw=reserve.requirement,
            awarded_mw=solution[reserve.awarded],
            net_export_mw=solution[reserve.net_export],
            shortfall_mw=solution[reserve.shortfall],
            price=_area_price(market, product, solution),
        ).with_columns(product=pl.lit(product.value))
        for product, reserve in market.reserves.items()
    )
    return pl.concat(frames).sort("interval_start", maintain_order=True)
