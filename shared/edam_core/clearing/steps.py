"""The steps that the IFM, RUC, the earlier designs and real time have in common."""

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.clearing.ghg_accounting import GhgAccounting
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation import Fleet
from edam_core.formulation.areas.balance_slack import (
    BalanceSlack,
    OwnNeedsFirst,
    add_net_export_limit,
)
from edam_core.formulation.areas.group_limits import TransferUse, add_group_limits
from edam_core.formulation.areas.transfers import add_transfers
from edam_core.formulation.dispatch import Committed, ResourceDispatch, Segments
from edam_core.formulation.dispatch.awards import add_awards
from edam_core.formulation.dispatch.commitment import commitment_costs
from edam_core.formulation.dispatch.pro_rata import ProRata
from edam_core.formulation.network.scenarios import DEPLOYMENTS, deployed
from edam_core.formulation.reserves.imbalance import (
    add_imbalance_requirement,
    imbalance_requirement,
    uncertainty_shares,
)
from edam_core.formulation.reserves.services import Regions, add_service_requirements
from edam_core.formulation.resources.limits import add_resource_limits
from edam_core.formulation.resources.schedules import add_commitment, add_energy
from edam_core.products import IMBALANCE_RESERVES, SERVICES, Product
from edam_core.solver.model import Linear, total


def resource_schedules(
    market: Market,
    reserves: tuple[Product, ...] = IMBALANCE_RESERVES,
    kept: Committed | None = None,
    always_needed: Bools | bool = False,
) -> None:
    """Commitment, energy and awards. Reserve counts on its area's main island, when needed."""
    model, fleet, offers, locations = market.core, market.fleet, market.offers, market.locations
    commitment = add_commitment(model, fleet, kept)
    energy = add_energy(model, fleet, commitment, Segments.of(fleet, offers.segments))
    for product in reserves:
        usable = locations.bus_on_main_island[locations.bus] & (
            always_needed | _is_needed(fleet, product)
        )
        offers = offers.limited(product, offers.capacity[product].mw * usable)
    awards = add_awards(model, fleet, commitment, offers, reserves)
    market.dispatch = ResourceDispatch(commitment, energy, awards)
    if market.settings.bids.pro_rata:
        market.lazy_rules.append(ProRata(locations, market.dispatch))


def resource_limits(market: Market) -> None:
    """Capacity, ramping and energy limits."""
    market.state = add_resource_limits(market.core, market.fleet, market.dispatch)
    market.lazy_rules.append(market.state.modes)


def ancillary_services(market: Market) -> None:
    fleet, awards = market.fleet, market.dispatch.awards
    regions = Regions.co_optimised(fleet, market.paths, market.locations)
    market.services = add_service_requirements(market.core, fleet, regions, awards)


def no_surplus_services(market: Market) -> None:
    """A service that is offered for nothing could otherwise be bought past its requirement."""
    awarded = total(*(market.dispatch.awards.mw[service] for service in SERVICES))
    market.core.break_ties(
        awarded * (market.settings.penalties.tie_break * market.fleet.horizon.hours)
    )


def transfers(market: Market) -> None:
    """Energy and imbalance reserve between areas, under one limit."""
    paths, island = market.paths, market.locations.main_island
    joined = island[paths.exporter] == island[paths.importer]
    crossing = {p: joined & _is_needed(market.fleet, p) for p in IMBALANCE_RESERVES}
    market.transfers = add_transfers(market.core, paths, crossing)


def group_limits(market: Market, use: TransferUse | None = None) -> None:
    """Interties, gas, online capacity and net transfers. `use` is by default all that crosses."""
    use = use or TransferUse(
        market.paths, market.transfers.energy, *market.transfers.reserve.values()
    )
    market.group_limits = add_group_limits(market.core, market.fleet, market.dispatch, use)


def power_balance(market: Market, net_export: Linear | None = None) -> None:
    """Each area's balance, and the flow limits. `net_export` is by default the transfers'."""
    if net_export is None:
        net_export = market.transfers.energy.mixed(market.paths.net)
    market.system = PowerSystem(market.core, market.locations, market.dispatch, net_export)
    market.rebuilt.append(market.system.add_to)
    market.networks.append(market.system)


def imbalance_reserves(market: Market, deployed_from: PowerSystem) -> None:
    """Each area's requirements, and their deployment on the network."""
    fleet, locations = market.fleet, market.locations
    for product, transfer in market.transfers.reserve.items():
        awards, export = market.dispatch.awards.mw[product], transfer.mixed(market.paths.net)
        reserve = add_imbalance_requirement(market.core, fleet, product, awards, export)
        market.reserves[product], factor = reserve, deployed(market.settings, product)
        met = (reserve.requirement - reserve.shortfall)[locations.grid.bus_area]
        uncertainty = met * uncertainty_shares(fleet, locations, product) * factor
        deployed_from.deploy(DEPLOYMENTS[product.way], awards * factor, uncertainty)


def ghg_attribution(
    market: Market,
    limits: Floats | float = np.inf,
    passed_upward: Bools | bool = True,
    base_transfers: Floats | None = None,
) -> None:
    """`limits` are what a reference schedule leaves of each resource to be attributed."""
    fleet = market.fleet
    market.ghg = GhgAccounting(
        market.core,
        market.system,
        market.dispatch.energy,
        market.paths,
        market.transfers.energy,
        np.broadcast_to(limits, fleet.axis.shape),
        np.broadcast_to(passed_upward, fleet.areas.shape),
        base_transfers,
    )
    market.rebuilt.append(market.ghg.add_to)


def own_needs_first(
    market: Market,
    net_export: Linear,
    reference: tuple[Floats, Floats],
    slack: BalanceSlack | None = None,
) -> None:
    """No area goes short to export past its `reference`, or long to import past it."""
    capacity = abs(market.paths.net) @ market.paths["limit_mw"]
    slack = slack or market.system.balance_slack
    market.lazy_rules.append(OwnNeedsFirst(market.fleet, slack, net_export, reference, capacity))


def net_export_limit(
    market: Market, reserve_export: Linear | Floats | float = 0.0, limits: Floats | float = np.inf
) -> None:
    exported, limits = (
        market.system.net_export + reserve_export,
        np.broadcast_to(limits, market.fleet.areas.shape),
    )
    market.net_export_limit = add_net_export_limit(market.core, market.fleet, exported, limits)


def bid_costs(market: Market) -> None:
    """The objective: supply's bid costs less demand's bid value."""
    dispatch = market.dispatch
    costs = market.costs = commitment_costs(
        market.core, market.fleet, dispatch.commitment, market.offers
    )
    bids = dispatch.energy.supply_cost, dispatch.awards.cost, market.ghg.attributions.cost
    supply_cost = total(costs.start, costs.min_load, *bids)
    market.core.minimize(supply_cost - dispatch.energy.demand_value)
    market.core.measure_gap_against(supply_cost)


def added_cost(market: Market, cost: Linear) -> None:
    """A further cost of supply, in the objective and in what its gap is measured against."""
    market.core.minimize(cost)
    market.core.measure_gap_against(cost)


def ac_iteration(market: Market, system: PowerSystem) -> None:
    market.linearisations.append(lambda at: system.relinearise(at.solution, relaxed=at.relaxed))


def _is_needed(fleet: Fleet, product: Product) -> Bools:
    return np.asarray(imbalance_requirement(fleet, product).any(axis=0))
