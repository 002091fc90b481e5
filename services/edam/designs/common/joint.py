"""The steps of one problem that meets both the bid-in demand and the forecast (DAME 3.3)."""

from dataclasses import replace
from functools import partial

import polars as pl

from edam.designs.common import tables as own
from edam.designs.common.footprint import add_network
from edam.designs.common.joint_tables import Joint, joint_frames
from edam.designs.common.reliability_energy import ReliabilityEnergy, add_reliability_energy
from edam.designs.common.tables import PREFIX
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.case.tables.groups import ENERGY
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import VIRTUAL_KINDS
from edam_core.clearing import steps
from edam_core.clearing.market import Market
from edam_core.clearing.obligations import bidding_obligations
from edam_core.clearing.power_system import PowerSystem
from edam_core.clearing.residual_case import residual_case
from edam_core.clearing.solving import clear, goal_of
from edam_core.clearing.warm_start import warm_start
from edam_core.formulation import Fleet, Locations, Offers
from edam_core.products import FORWARD_PRODUCTS
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, Progress
from edam_core.solver.model import Linear


def forecast_fleet(market: Market) -> Fleet:
    """The fleet as RUC sees it, but with every resource in its place."""
    case = market.fleet.case
    residual, resources = residual_case(case), case[RESOURCES]
    virtual = resources.filter(pl.col("kind").is_in(VIRTUAL_KINDS))
    kept = pl.concat([residual[RESOURCES], virtual])
    placed = residual.with_tables(
        resources=resources.select("resource").join(kept, on="resource", maintain_order="left"),
        energy_bids=residual[ENERGY_BIDS].join(virtual, on="resource", how="anti"),
        areas=case[AREAS].with_columns(balance_penalty=case.settings.designs.forecast_penalty),
    )
    return Fleet(placed).reaching(market.fleet.usable.operating.ceiling * market.fleet.committable)


def reliability_energy(market: Market, fleet: Fleet, offers: Offers) -> ReliabilityEnergy:
    with market.core.prefixing(PREFIX):
        reliability = add_reliability_energy(market.core, fleet, market.dispatch, offers)
    market.lazy_rules.append(reliability.state.modes)
    return reliability


def forecast_balance(
    market: Market, reliability: ReliabilityEnergy, counted: Linear, *, deployed_only: bool = False
) -> PowerSystem:
    """`counted` is what each resource gives toward the forecast."""
    locations, dispatch = Locations(reliability.fleet, market.locations.grid), reliability.dispatch
    dispatch = replace(dispatch, energy=replace(dispatch.energy, injection=counted))
    with market.core.prefixing(PREFIX):
        system = PowerSystem(
            market.core, locations, dispatch, market.system.net_export, deployed_only=deployed_only
        )
    add_network(market, system, PREFIX)
    steps.added_cost(market, reliability.cost(market.offers))
    steps.ac_iteration(market, system)
    market.notes.append(
        lambda: (f"Against the forecast: {n}" for n in system.notes() if n not in system.grid.notes)
    )
    return system


def clear_joint(joint: Joint, earlier: Earlier, progress: Progress) -> PassResult:
    market, energy = joint.market, () if joint.settles_reliability_energy else (ENERGY,)
    market.second_limits = dict.fromkeys(
        (*energy, *FORWARD_PRODUCTS), joint.reliability.group_limits
    )
    market.tables.insert(0, partial(joint_frames, joint))
    warm_start(market, earlier, "mpm_ifm")
    for found in earlier.values():
        joint.forecast.transmission.watch(found[own.RELIABILITY_CONSTRAINTS])
    result = clear(market, goal_of(market.settings, progress))
    obligations = bidding_obligations(market.fleet.case, result, own.reliability_half(result))
    return result.adding({tables.OBLIGATIONS: obligations})
